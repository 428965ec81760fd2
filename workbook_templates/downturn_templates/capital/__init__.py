"""Portfolio capital as live formulas, for a pasted list. `downturn capital` and the ribbon take a longer one."""

from downturn_templates.capital import inputs, loans, summary, workings
from downturn_templates.study import Study

ROOM = 1_000


def build(room: int = ROOM) -> Study:
    study = Study(
        "Portfolio capital",
        "Expected loss, RWA and capital of a loan list under six LGD concepts",
        f"Paste up to {room:,} loans or pools into the sheet Loans, as values, and read the sheet Summary.",
        "Each concept turns a loan's average LGD into the LGD for capital, which is never below the long-run "
        "average. Under Basel III, banks, financials and large corporates take the foundation LGD instead. The IRB "
        "formula, with Basel's floors or yours, does the rest. A defaulted loan's capital is its LGD less the best "
        "estimate of its loss; where that estimate is above its lgd, the concepts start from it. RWA is before Basel "
        "III's output floor.",
        "This workbook leaves out collateral's value, so its foundation LGD is the unsecured one and its LGD floor "
        "takes a secured loan as wholly secured. It also leaves out the EU's supporting factors, and knows a default "
        "only by a pd of 100%. For those, or a longer list, maturity dates or a calibrated LGD, use Portfolio capital "
        "on the ribbon.",
    )
    front = study.sheet(
        "Summary",
        "Capital by segment and concept",
        "Everything here follows the sheet Loans. Foundation LGDs are unsecured, and no EU supporting factor is "
        "applied.",
        (28, *[14.5] * 7),
    )
    listed = loans.write(study, room)
    inputs.rules(study)
    inputs.labels(study)
    summary.write(front, workings.write(study, listed), listed)
    return study.finish(
        "Basel Committee on Banking Supervision: the Basel Framework, CRE30 to CRE32, CRE35 and CRE36; and Basel II, "
        "June 2006.",
        "The loans are simulated.",
    )
