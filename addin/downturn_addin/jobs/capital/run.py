"""Portfolio capital on a table: totals by segment, with the floors that bound and the rows left out."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass
from itertools import islice
from typing import Any

from downturn import InputError
from downturn.capital import Capital, portfolio_capital
from downturn.catalogue import LABELS, STARTS_FROM
from downturn.domain import Array
from downturn.errors import some
from downturn.totals import Total, Totals, totals
from downturn_addin.framework.audit import Values, row_ranges
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Result
from downturn_addin.jobs.capital.exposures import Exposures, read_exposures, read_floors
from downturn_addin.jobs.capital.reader import some_rows
from downturn_addin.jobs.capital.remarks import Remarks
from downturn_addin.jobs.capital.settings import CapitalSettings

MAX_SEGMENTS = 1_000
REGIMES = {"basel3": "Basel III", "basel2": "Basel II"}
_LISTED = 50  # bad rows at the terminal


def _block(title: str, total: Total) -> list[str]:
    lines = [f"{title}: {total.rows:,} row{'s' * (total.rows != 1)}, EAD {total.ead:,.2f}"]
    for name, amounts in total.concepts.items():
        shown = ("n/a" if value is None else f"{value:,.2f}" for value in astuple(amounts))
        lines.append(f"  {LABELS[name]:<24}" + "".join(f"{text:>20}" for text in shown))
    return lines


@dataclass(frozen=True, kw_only=True)
class Charged(Result):
    """`foundation` marks the rows that took the foundation LGD under every concept."""

    regime: str
    capital: Capital
    exposures: Exposures
    totals: Totals
    foundation: Array

    @property
    def complete(self) -> bool:
        return not self.exposures.faults

    @property
    def downturn_capitals(self) -> list[tuple[float, str]]:
        """Each downturn concept that has a total, with its label, from the lowest capital up."""
        return sorted(
            (amounts.capital, LABELS[name])
            for name, amounts in self.totals.total.concepts.items()
            if name not in ("long_run", "basel") and amounts.capital is not None
        )

    @property
    def foundation_line(self) -> str:
        count, ead = int(self.foundation.sum()), self.capital.ead[self.foundation].sum()
        text = f"The foundation LGD replaces your own in {count:,} row{'s' * (count > 1)}, with an EAD of {ead:,.2f}."
        return text if count else ""

    @property
    def bounds(self) -> dict[str, Array]:
        """The rows where each bound set a figure, for those that set any."""
        charges = self.capital.charges
        masks = {
            "The PD floor": self.capital.pd_floored,
            **{f"The LGD floor ({LABELS[name]})": charge.lgd_floored for name, charge in charges.items()},
            **{f"The long-run average ({LABELS[name]})": charge.at_long_run for name, charge in charges.items()},
        }
        return {bound: self.exposures.rows[mask] for bound, mask in masks.items() if mask.any()}

    def series(self) -> Iterable[Values]:
        return [*self.exposures.columns.values(), self.exposures.segments]

    def answer(self) -> Sequence[str]:
        total = self.totals.total
        (low, lowest), *_, (high, highest) = self.downturn_capitals
        lines = [
            f"Total capital under {REGIMES[self.regime]}{'' if self.complete else ', WITHOUT THE BAD ROWS'}: "
            f"{total.concepts['long_run'].capital:,.2f} at the long-run average LGD, on an EAD of {total.ead:,.2f}."
        ]
        if "calibrated" in total.concepts and (calibrated := total.concepts["calibrated"].capital) is not None:
            lines.append(f"At the calibrated downturn LGD: {calibrated:,.2f}.")
        if high > low:
            lines.append(f"At a downturn LGD: from {low:,.2f} ({lowest}) to {high:,.2f} ({highest}).")
        return [*lines, *filter(None, [self.foundation_line])]

    def text(self) -> str:
        found = self.totals
        lines = [f"{self.regime:<26}{'expected loss':>20}{'RWA':>20}{'capital':>20}"]
        lines += _block("Total" if self.complete else "Total WITHOUT THE BAD ROWS", found.total)
        parts = {f"{name}, performing": total for name, total in found.segments.items()}
        parts |= {"Defaulted": found.defaulted} if found.defaulted.rows else {}
        for title, total in parts.items() if len(parts) > 1 else ():
            lines += _block(title, total)
        lines += ["", *(f"{bound} binds in {some_rows(rows)}" for bound, rows in self.bounds.items())]
        bad = [reason for _, reason in islice(self.exposures.bad_rows(unknown_classes=False), _LISTED + 1)]
        lines += [f"Bad row: {reason}" for reason in bad[:_LISTED]]
        if len(bad) > _LISTED:
            lines.append("More bad rows are listed by --json and --out.")
        return "\n".join(lines).rstrip()

    def to_dict(self) -> dict[str, Any]:
        exposures, charges = self.exposures, self.capital.charges

        def listed(mask: Array) -> list[str]:
            return row_ranges(exposures.rows[mask]) if mask.any() else []

        return {
            "regime": self.regime,
            "complete": self.complete,
            **asdict(self.totals),
            "floors": {
                "pd": listed(self.capital.pd_floored),
                "lgd": {name: listed(charge.lgd_floored) for name, charge in charges.items()},
                "long_run": {name: listed(charge.at_long_run) for name, charge in charges.items()},
            },
            "bad_rows": [{"row": row, "reason": reason} for row, reason in exposures.bad_rows(unknown_classes=True)],
            "unknown_classes": [asdict(each) for each in exposures.classes.unknown],
            "foundation_rows": listed(self.foundation),
            "starts_from": {name: STARTS_FROM.get(name) for name in charges},
        }


def run(tables: Tables, settings: CapitalSettings, progress: Progress) -> Charged:
    maturity = settings.foundation_maturity
    if maturity is not None and not 1 <= maturity <= 5:
        raise InputError(
            f"foundation_maturity is {maturity:g}; give 1 to 5 years, usually 2.5", setting="foundation_maturity"
        )
    exposures = read_exposures(tables, settings)
    if (count := len(exposures.segments.categories)) > MAX_SEGMENTS:
        raise InputError(
            f"{count:,} segments is past the limit of {MAX_SEGMENTS:,}; name another segment column, or none",
            setting="segment",
        )
    capital = portfolio_capital(
        exposures.columns,
        settings.regime,
        read_floors(settings),
        own_lgd=settings.own_lgd,
        foundation_maturity=maturity,
    )
    remarks, table = Remarks(exposures, capital, settings), tables.first
    unused = [column.header for column in table.columns if column.header not in table.roles.values()]
    return Charged(
        regime=settings.regime,
        capital=capital,
        exposures=exposures,
        totals=totals(capital, exposures.segments),
        foundation=remarks.foundation,
        warnings=list(remarks.warnings()),
        notes=[*remarks.notes(), *([f"Columns not used: {some(unused, 20)}."] if unused else [])],
    )
