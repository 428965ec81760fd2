"""Rösch and Scheule (2010): capital for US corporate and real estate loans under four LGD concepts."""

from downturn_templates.published import load
from downturn_templates.study import TRANSCRIBED, Study
from downturn_templates.us import capital, data, printed, refit


def build() -> Study:
    study = Study(
        "Downturn LGD and capital for US bank loans",
        "The tables of Rösch and Scheule (2010), recalculated, refitted and carried on to 2025",
        "The paper sets capital under four LGD concepts: BLGD, the Basel II benchmark; DLGD1, the expected LGD "
        "of downturn years; DLGD2, the US formula; and DLGD3, the Rösch-Scheule downturn LGD. Capital (CVaR) is "
        "Basel CPD × LGD − provisions.",
        "The first sheets start from the paper's estimates. The rest redo the study on today's Federal Reserve "
        "data, and then test the capital against losses that the paper could not see.",
        "The paper's rho has the opposite sign to that of our functions. Both are shown wherever it appears.",
    )
    paper = load("us")
    estimates = printed.inputs(study, paper)
    printed.through_the_cycle(study, paper, estimates)
    printed.point_in_time(study, paper, estimates)
    printed.figures(study)
    series = data.series(study, paper)
    data.statistics(study, paper, series)
    fitted = refit.refit(study, paper, series, estimates)
    years = {segment: capital.yearly(study, segment, series[segment], fitted[segment]) for segment in printed.SEGMENTS}
    capital.after_2008(study, years, capital.table9(study, paper, years, fitted))
    return study.finish(
        "Rösch, D. and Scheule, H. (2010), Downturn Credit Portfolio Risk, Regulatory Capital and Prudential "
        "Incentives. International Review of Finance 10(2), 185-207.",
        "Federal Reserve Board, Charge-Off and Delinquency Rates, all banks, seasonally adjusted, 2026 vintage; "
        f"the mean of four quarters. {TRANSCRIBED}",
        guarded=True,
    )
