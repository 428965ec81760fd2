"""The report of the joint fit."""

from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common.history_report import RATE, data, default_side, figure
from downturn_addin.jobs.joint.run import JointFit
from downturn_addin.jobs.joint.settings import JointSettings
from downturn_addin.sheets.model import Book, F

_FIGURES = {"b": "b", "rho": "rho", "dlgd": "Downturn LGD", "capital": "Capital"}


def write(book: Book, outcome: Outcome[JointSettings, JointFit]) -> None:
    sheet = parts.begin(book, outcome, "Downturn LGD and capital: the joint PD-LGD model")
    parts.warnings(sheet, outcome)
    cells, kind, pd, corr, beta = default_side(
        sheet, outcome.result.fit, outcome.result.history, outcome.settings.asset_class
    )
    b, rho = cells["b"], cells["rho"]
    elgd = figure(sheet, "Expected LGD", f"ELGD_PROBIT({beta},{b})")
    dlgd = figure(sheet, "Downturn LGD", f"DLGD_RS({elgd},{b},{rho})", "Rösch-Scheule")
    figure(sheet, "Expected loss", f"EL_RS({pd},{elgd},{corr},{b},{rho})", "With the correlation of PD and LGD")
    if outcome.result.history.periods_per_year == 1:
        figure(
            sheet,
            "Capital",
            f"CVAR_BASEL({pd},{dlgd},{pd}*{elgd},{kind})",
            "Basel conditional PD × downturn LGD − PD × expected LGD",
        )
    if intervals := outcome.result.intervals:
        sheet.heading(
            "How sure is it?",
            f"{intervals.level * 100:g}% intervals from a parametric bootstrap of {intervals.draws:,} draws, seed "
            f"{intervals.seed}. They are values, at the drivers' means and the asset class of the fit; they cover "
            "estimation error, not a wrong model.",
        )
        sheet.header("Figure", "Estimate", "Lower bound", "Upper bound", "Margin", remark="")
        for name, found in intervals.bounds.items():
            shown = RATE if name in ("dlgd", "capital") else "0.0000"
            margin = F(f"D{sheet.row}-B{sheet.row}")
            sheet.line(
                _FIGURES[name],
                found.estimate,
                found.lower,
                found.upper,
                margin,
                format=shown,
                remark="Upper bound less estimate",
            )
    data(
        sheet,
        outcome.result.history,
        sheet.chart_space(),
        {"Fitted PD": pd, "Expected LGD": elgd, "Downturn LGD": dlgd},
    )
    parts.finish(sheet, outcome)
