"""The parts that the reports of the regressions on loan rows share."""

from collections.abc import Iterable, Mapping

from downturn.domain import NUMBER
from downturn.fit import FitResult
from downturn_addin.jobs.common import fit_report
from downturn_addin.sheets.model import F, Sheet


def meanings(names: Iterable[str], own: Mapping[str, str], rising: str) -> dict[str, str]:
    """The model's `own`, and the drivers'. A positive estimate of a driver means more of what is `rising`."""
    level, number = f"If positive, {rising} is above the reference's", f"If positive, {rising} rises with it"
    return {name: own.get(name, level if name.endswith("]") else number) for name in names}


def predictors(
    sheet: Sheet, fit: FitResult, cells: Mapping[str, str], means: Mapping[str, float]
) -> list[tuple[str, F]]:
    """Add an input for each numeric driver. Returns a label and a predictor for that loan, and for each other level."""
    base = cells["const"]
    for name, mean in means.items():
        level = sheet.input(name, None, mean, "0.0000", NUMBER, "This is its mean. Enter any value")
        base += "+" + fit_report.driver_effect(sheet, f"Effect of {name}", cells[name], level)
    levels = sorted((name for name in cells if name.endswith("]") and name not in means), key=lambda name: -fit[name])
    return [("Reference loan", F(base)), *((name, F(f"{base}+{cells[name]}")) for name in levels)]


def downturn_answer(sheet: Sheet, fit: FitResult, remark: str) -> None:
    figures = fit.derived
    sheet.answer("Downturn LGD", figures["downturn_lgd"], remark=remark)
    sheet.answer(
        "Its 95% range",
        figures["downturn_lower"],
        figures["downturn_upper"],
        remark="Allows for how few the periods are, and for runs of good and bad ones",
    )
