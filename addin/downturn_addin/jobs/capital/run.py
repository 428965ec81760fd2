"""Portfolio capital on a table: totals by segment, with the floors that bound and the rows left out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.capital import Capital, portfolio_capital
from downturn.concepts import CONCEPTS
from downturn.domain import Array
from downturn.errors import some
from downturn.regulation import RULES
from downturn_addin.framework.audit import Values, row_ranges
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Result
from downturn_addin.jobs.capital.exposures import Exposures, read_exposures, read_floors
from downturn_addin.jobs.capital.settings import CapitalSettings

MEASURES = ("expected_loss", "rwa", "capital")
MAX_SEGMENTS = 1_000
_NEEDS = {
    "rs": "b and rho",
    "downturn_years": "downturn_lgd",
    "eba_reference": "reference_lgd",
    "basel": "a Basel II benchmark",
}


def _totals(capital: Capital, groups: Array, count: int) -> list[dict[str, Any]]:
    """Sums for the groups 0 to count − 1. A sum that some of its rows cannot give is None, not a part of it."""

    def sums(values: Array) -> list[float | None]:
        return [None if np.isnan(total) else total for total in np.bincount(groups, values, count + 1)[:count].tolist()]

    by_concept = {
        name: {measure: sums(getattr(charge, measure)) for measure in MEASURES}
        for name, charge in capital.charges.items()
    }
    rows, ead = np.bincount(groups, minlength=count), sums(capital.ead)
    return [
        {
            "rows": int(rows[at]),
            "ead": ead[at],
            "concepts": {
                name: {measure: found[measure][at] for measure in MEASURES} for name, found in by_concept.items()
            },
        }
        for at in range(count)
    ]


def _maturities(exposures: Exposures, capital: Capital) -> Array:
    """Each row's stated maturity, or NaN where it has none or it plays no part."""
    counts = RULES["has_maturity"][exposures.classes] & ~capital.defaulted
    return np.where(counts, exposures.columns.get("maturity", np.nan), np.nan)


def _assumptions(exposures: Exposures, maturities: Array, regime: str) -> list[str]:
    """Name the rows whose figures rest on something other than what they state."""
    columns = exposures.columns
    secured = RULES["secured_floors"][exposures.classes] & (columns.get("collateral", "unsecured") != "unsecured")
    assumed = {
        "The maturity is held to 1 to 5 years, as Basel says": (maturities < 1) | (maturities > 5),
        "With no secured_share, the LGD floor takes the exposure as wholly secured": secured
        & np.isnan(columns.get("secured_share", np.nan))
        & (regime == "basel3"),
    }
    return [
        f"{what}: rows {some(row_ranges(exposures.rows[mask]), 20)}." for what, mask in assumed.items() if mask.any()
    ]


def _warnings(exposures: Exposures, capital: Capital, maturities: Array, settings: CapitalSettings) -> list[str]:
    warnings = []
    if (maturities >= 12).sum() > (maturities < 12).sum():
        warnings.append("Most maturities are 12 or more, and count as 5 years. If they are months, give them in years.")
    if exposures.bad:
        unknown = int(np.isnan(exposures.bad_ead).sum())
        warnings.append(
            f"The totals are incomplete: they leave out {len(exposures.bad):,} bad "
            f"row{'s' * (len(exposures.bad) > 1)} with an EAD of "
            f"{np.nansum(exposures.bad_ead):,.2f}" + (f", and {unknown:,} of them of unknown EAD." if unknown else ".")
        )
    for name, charge in capital.charges.items():
        if (lacking := exposures.rows[np.isnan(charge.lgd)]).size:
            warnings.append(
                f"{CONCEPTS[name][0]} has no total where it includes rows without {_NEEDS[name]}: "
                f"{some(row_ranges(lacking))}."
            )
    if settings.regime == "basel3" and np.isin(exposures.columns["asset_class"], ["bank", "large_financial"]).any():
        warnings.append(
            "Basel III allows banks and large financials only the foundation LGD: for those rows, the Basel benchmark."
        )
    return warnings


def _text(result: dict[str, Any]) -> str:
    def block(title: str, total: dict[str, Any]) -> list[str]:
        lines = [f"{title}: {total['rows']:,} row{'s' * (total['rows'] != 1)}, EAD {total['ead']:,.2f}"]
        for name, figures in total["concepts"].items():
            shown = ("n/a" if value is None else f"{value:,.2f}" for value in figures.values())
            lines.append(f"  {CONCEPTS[name][0]:<24}" + "".join(f"{text:>20}" for text in shown))
        return lines

    lines = [f"{result['regime']:<26}{'expected loss':>20}{'RWA':>20}{'capital':>20}"]
    for name, total in result["segments"].items():
        lines += block(f"{name}, performing", total)
    if result["defaulted"]["rows"]:
        lines += block("Defaulted", result["defaulted"])
    lines += block("Total" if result["complete"] else "Total WITHOUT THE BAD ROWS", result["total"])
    bound = {
        "The PD floor": result["floors"]["pd"],
        **{f"The LGD floor ({CONCEPTS[name][0]})": rows for name, rows in result["floors"]["lgd"].items()},
    }
    lines += ["", *(f"{floor} binds in rows {some(rows, 20)}" for floor, rows in bound.items() if rows)]
    lines += [f"Bad row: {bad['reason']}" for bad in result["bad_rows"][:50]]
    if len(result["bad_rows"]) > 50:
        lines.append("More bad rows are listed by --json and --out.")
    return "\n".join(lines).rstrip()


@dataclass(frozen=True, kw_only=True)
class Charged(Result):
    capital: Capital
    exposures: Exposures
    totals: dict[str, Any]

    def series(self) -> Iterable[Values]:
        columns = self.exposures.columns.values()
        return [
            *(pd.Categorical(values) if values.dtype == object else values for values in columns),
            self.exposures.segments,
        ]

    def to_dict(self) -> dict[str, Any]:
        return self.totals

    def text(self) -> str:
        return _text(self.totals)


def run(tables: Tables, settings: CapitalSettings, progress: Progress) -> Charged:
    table = tables.first
    exposures = read_exposures(table, settings)
    names = list(exposures.segments.categories)
    if len(names) > MAX_SEGMENTS:
        raise InputError(
            f"{len(names):,} segments is past the limit of {MAX_SEGMENTS:,}; name another segment column, or none"
        )
    capital = portfolio_capital(exposures.columns, settings.regime, read_floors(settings))
    by_segment = _totals(
        capital, np.where(capital.defaulted, len(names), exposures.segments.codes.astype(int)), len(names)
    )
    performing, defaulted = _totals(capital, capital.defaulted.astype(int), 2)

    def listed(mask: Array) -> list[str]:
        return row_ranges(exposures.rows[mask]) if mask.any() else []

    result = {
        "regime": settings.regime,
        "complete": not exposures.bad,
        "total": _totals(capital, np.zeros(exposures.rows.size, int), 1)[0],
        "performing": performing,
        "defaulted": defaulted,
        "segments": {name: total for name, total in zip(names, by_segment, strict=True) if total["rows"]},
        "floors": {
            "pd": listed(capital.pd_floored),
            "lgd": {name: listed(charge.lgd_floored) for name, charge in capital.charges.items()},
        },
        "bad_rows": [{"row": row, "reason": reason} for row, reason in exposures.bad.items()],
    }
    maturities = _maturities(exposures, capital)
    unused = [column.header for column in table.columns if column.header not in table.roles.values()]
    notes = [
        "Capital is 8% of RWA"
        + (
            ", and RWA includes Basel II's factor of 1.06."
            if settings.regime == "basel2"
            else ", before the output floor."
        ),
        "Expected loss is floored PD × the concept's floored LGD × EAD. A blank maturity is 2.5 years.",
        *_assumptions(exposures, maturities, settings.regime),
        *(
            f"{CONCEPTS[name][0]} is not shown: it needs {needs}."
            for name, needs in _NEEDS.items()
            if name not in capital.charges
        ),
        *([f"Columns not used: {some(unused, 20)}."] if unused else []),
    ]
    warnings = _warnings(exposures, capital, maturities, settings)
    return Charged(capital=capital, exposures=exposures, totals=result, warnings=warnings, notes=notes)
