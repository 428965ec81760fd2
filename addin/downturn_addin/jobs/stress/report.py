"""The report of a stress test. Its answer and its charts follow the scenarios' cells."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from downturn.calibration.judgements import SHARE
from downturn.data.exposures import UNCAPPED_LGD
from downturn.domain import FRACTION, LOAN_TO_VALUE, POSITIVE, Interval
from downturn.provisions import VOLATILITY, YEARS
from downturn.regulation import ASSET_CLASS
from downturn.stress import Stress
from downturn.stress.paths import BAND, DISCOUNT
from downturn.stress.result import NO_IFRS9
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common.fit_report import estimates
from downturn_addin.jobs.common.history_report import meanings
from downturn_addin.jobs.stress import paths
from downturn_addin.jobs.stress.paths import Addresses, Block, PoolCells
from downturn_addin.jobs.stress.run import StressResult
from downturn_addin.jobs.stress.settings import StressSettings
from downturn_addin.sheets.charts import Band, severity_colours, with_bands
from downturn_addin.sheets.formats import RATE
from downturn_addin.sheets.model import Book, Chart, ChartSeries, F, Sheet, checked, given

MOST_BANDS = 3  # more would hide each other
_HOLDS = "The loss, PD, LGD and capital of each year of each scenario, from a model fitted to the economy."


def colours_by_severity(found: Stress) -> dict[str, int]:
    """By each scenario's mean yearly loss, as they may cover different years."""
    names = sorted(found.scenarios, key=lambda name: found.scenarios[name].path["loss"].mean())
    return dict(zip(names, severity_colours(len(names)), strict=True))


def _setting(sheet: Sheet, label: str, value: float, format: str, domain: Interval, help: str = "") -> str:
    """An input, as a formula that is an error when its cell is cleared or out of range."""
    return checked(sheet.input(label, None, value, format, domain, help), domain)


def _model(sheet: Sheet, found: Stress) -> Addresses:
    basis, history, pools = found.basis, found.model.history, []
    named = estimates(sheet, found.model.fit, meanings(history))
    for side, share in found.model.r_squared.items():
        sheet.line(
            f"R² of the {side.upper()}",
            share,
            format="0.00",
            remark="Share of its probit's variance that the drivers explain",
        )

    sheet.row += 1
    sheet.header("Driver, in the years fitted", "Lowest", "Highest")
    for name, values in found.model.drivers.items():
        row = sheet.line(name, float(values.min()), float(values.max()), format=paths.driver_format(found, name))
        named[f"lowest {name}"], named[f"highest {name}"] = sheet.area(row, 2), sheet.area(row, 3)

    def worked(label: str, formula: str) -> str:
        return sheet.area(sheet.line(label, F(formula), format=RATE), 2)

    sheet.heading("Settings")
    named["asset_class"] = sheet.input(
        "Asset class", None, basis.asset_class, "General", ASSET_CLASS, "Sets the Basel correlation in capital"
    )
    named["discount_rate"] = _setting(
        sheet,
        "Discount rate",
        basis.discount_rate,
        RATE,
        DISCOUNT,
        "Each year's loss is discounted from that year's end",
    )
    band = _setting(
        sheet, "Band", basis.band, "0.0%", BAND, "How much of what the drivers do not explain the bands cover"
    )
    named["low"], named["high"] = worked("Its low edge", f"(1-{band})/2"), worked("Its high edge", f"(1+{band})/2")
    named["asset_corr"] = worked("Asset correlation", f"{named['omega']}^2")
    if filed := found.model.filed:
        named["filed"] = _setting(sheet, "Downturn LGD in capital", filed.downturn_lgd, RATE, UNCAPPED_LGD, filed.basis)
    else:
        row = sheet.line(
            "Long-run average LGD", history.long_run_lgd, format=RATE, remark="Capital never uses a lower LGD"
        )
        named["long_run"] = sheet.area(row, 2)
    if terms := found.collateral:
        sheet.heading("Pools", "Hui's provision for each year's defaults, at that year's PD and house price.")
        named["collateral_volatility"] = _setting(
            sheet, "Volatility of collateral", terms.collateral_volatility, "0%", VOLATILITY
        )
        named["sale_years"] = _setting(sheet, "Years to the sale", terms.sale_years, "0.0", YEARS)
        named["sale_discount"] = _setting(sheet, "Forced-sale discount", terms.sale_discount, "0%", SHARE)
        named["force"] = worked("Discount rate, continuous", f"LN(1+{named['discount_rate']})")
        sheet.header("Pool", "Exposure", "Loan-to-value")
        for name, pool in terms.pools.iterrows():
            row = sheet.line(str(name), given(pool["ead"], "#,##0", POSITIVE), given(pool["ltv"], "0%", LOAN_TO_VALUE))
            pools.append(
                PoolCells(str(name), checked(sheet.area(row, 2), POSITIVE), checked(sheet.area(row, 3), LOAN_TO_VALUE))
            )
    return Addresses(named, pools)


def _weighted(sheet: Sheet, found: Stress, cells: Addresses, blocks: Mapping[str, Block]) -> tuple[str, str]:
    """Returns the formulas of the weighted loss and of the loss at the average scenario."""
    assert found.weighted
    sheet.heading("Probability weights", NO_IFRS9)
    top, weights = sheet.header("Scenario", "Weight", "Discounted loss") + 1, {}
    for name, block in blocks.items():
        row = sheet.line(
            name,
            given(found.weighted.weights[name], "0.0%", FRACTION),
            F(f"SUM({block.across('discounted')})"),
            format=RATE,
        )
        weights[name] = sheet.area(row, 2)
    column, losses = sheet.area(top, 2, sheet.row - 1), sheet.area(top, 3, sheet.row - 1)
    whole = f"IF(AND(ABS(SUM({column})-1)<=0.000001,MIN({column})>=0),SUM({column}),NA())"
    total = sheet.area(
        sheet.line("Sum of the weights", F(whole), format="0.0%", remark="An error shows here unless they sum to 100%"),
        2,
    )

    def mean(side: str, year: int) -> str:
        return (
            "(" + "+".join(f"{weights[name]}*{block.at(side, year)}" for name, block in blocks.items()) + f")/{total}"
        )

    sheet.heading(
        "The average scenario", "Each driver at its weighted mean. Loss is not linear, so the two answers differ."
    )
    average = paths.begin(sheet, next(iter(blocks.values())).years, 0)
    average.add("gamma", "Default threshold", partial(mean, "gamma"), "0.0000")
    average.add("beta", "Probit of the median recovery", partial(mean, "beta"), "0.0000")
    paths.losses(average, cells, found)
    return f"SUMPRODUCT({column},{losses})/{total}", f"SUM({average.across('discounted')})"


def _estimation(sheet: Sheet, found: Stress) -> None:
    sheet.heading(
        "How sure are the estimates?",
        f"This is the {found.basis.band * 100:g}% range of each expected cumulative loss, given how few and how "
        "persistent the years are. The bands above leave this out. These are values from the run, and do not follow "
        "the cells.",
    )
    sheet.header("Scenario", "Cumulative loss", "Low", "High")
    for name, scenario in found.scenarios.items():
        sheet.line(name, scenario.cumulative_loss, *scenario.estimation_range, format=RATE)


def _fan(sheet: Sheet, found: Stress, blocks: Mapping[str, Block], key: str, title: str) -> Chart:
    history = found.model.history
    values = {"pd": history.default_rate, "lgd": history.lgd, "loss": history.loss_rate}[key]
    seen = {int(year): float(value) for year, value in zip(history.periods, values, strict=True) if np.isfinite(value)}
    covered = [*seen, *(year for block in blocks.values() for year in block.years)]
    years = range(min(covered), max(covered) + 1)
    x = sheet.aside([str(year) for year in years])

    def column(block: Block, row: str) -> str:
        start = block.years[0] - 1
        path = {start: seen.get(start), **{year: F(block.at(row, year)) for year in block.years}}
        return sheet.aside([path.get(year) for year in years])

    lines, bands = [ChartSeries("History", x, sheet.aside([seen.get(year) for year in years]))], []
    colours = colours_by_severity(found)
    for name, block in blocks.items():
        colour = colours[name]
        lines.append(ChartSeries(name, x, column(block, key), colour=colour))
        if len(blocks) <= MOST_BANDS:
            bands.append(Band("", column(block, f"{key}_low"), column(block, f"{key}_high"), colour))
    return with_bands(
        sheet, Chart(title, "Year", title, lines, "periods", y_format="0%" if key == "lgd" else "0.0%"), bands
    )


def _capital(sheet: Sheet, blocks: Mapping[str, Block], colours: Mapping[str, int]) -> Chart:
    years = sorted({year for block in blocks.values() for year in block.years})
    x = sheet.aside([str(year) for year in years])
    series = [
        ChartSeries(
            name,
            x,
            sheet.aside([F(block.at("capital", year)) if year in block.years else None for year in years]),
            colour=colours[name],
        )
        for name, block in blocks.items()
    ]
    return Chart("Capital", "Year", "Share of exposure", series, "columns", y_format="0.0%")


def _answer(sheet: Sheet, blocks: Mapping[str, Block], weighted: tuple[str, str] | None) -> None:
    sheet.header(
        "Scenario", "Cumulative loss", "Band, low", "Band, high", "Worst year's loss", "Highest capital", remark="Years"
    )
    for name, block in blocks.items():
        ends = (block.at(key, block.years[-1]) for key in ("cumulative", "cumulative_low", "cumulative_high"))
        peaks = (f"MAX({block.across(key)})" for key in ("loss", "capital"))
        flag = f'IF(SUM({block.across("outside")})>0,". Outside the range fitted","")'
        remark = F(f'"{block.years[0]} to {block.years[-1]}"&{flag}')
        sheet.answer(name, *map(F, (*ends, *peaks)), format=RATE, remark=remark)
    if weighted:
        sheet.answer(
            "Probability-weighted loss",
            F(weighted[0]),
            format=RATE,
            remark="The weighted mean of the scenarios' discounted losses",
        )
        average = "The discounted loss with each driver at its weighted mean"
        sheet.answer("Loss at the average scenario", F(weighted[1]), format=RATE, remark=average)


def write(book: Book, outcome: Outcome[StressSettings, StressResult]) -> None:
    found = outcome.result.stress
    columns = paths.lead_of(found) + max(len(scenario.path) for scenario in found.scenarios.values())
    widths = (*parts.WIDTHS, *parts.WIDTHS[-1:] * (columns + 1 - len(parts.WIDTHS)))
    sheet = parts.begin(book, outcome, "Losses and capital under economic scenarios", widths, _HOLDS)
    top = sheet.row
    sheet.row += 1 + len(found.scenarios) + (2 if found.weighted else 0) + bool(found.model.filed)
    parts.warnings(sheet, outcome)
    sheet.text(
        "Losses and capital are shares of the exposure. The band, which is shaded in the charts, is for what the "
        "economic drivers do not explain. Change a shaded cell further down and the figures follow, but the warnings "
        "stay those of the run."
    )
    _estimation(sheet, found)
    spaces = sheet.chart_space(), sheet.chart_space()
    cells, blocks = _model(sheet, found), {}
    for name, scenario in found.scenarios.items():
        sheet.heading(f"Scenario: {name}")
        blocks[name] = paths.scenario_block(sheet, scenario, cells, found)
    weighted = _weighted(sheet, found, cells, blocks) if found.weighted else None
    fans = [
        _fan(sheet, found, blocks, key, title) for key, title in (("loss", "Loss rate"), ("pd", "PD"), ("lgd", "LGD"))
    ]
    capital = _capital(sheet, blocks, colours_by_severity(found))
    sheet.charts[spaces[0]], sheet.charts[spaces[1]] = [fans[0], capital], fans[1:]
    end, sheet.row = sheet.row, top
    _answer(sheet, blocks, weighted)
    if filed := found.model.filed:
        sheet.answer("Calibrated LGD, in capital", F(cells["filed"]), format=RATE, remark=filed.basis)
    sheet.row = end
    parts.finish(sheet, outcome)
