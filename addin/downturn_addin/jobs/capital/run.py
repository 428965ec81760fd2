"""Portfolio capital on a table, with the rows that could not be read."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

from downturn import InputError
from downturn.capital import Capital, portfolio_capital
from downturn.data.exposures import FIELDS, as_words
from downturn.domain import Choice
from downturn.results import Result
from downturn.wording import listing
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import StepResult
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.capital.exposures import LoanList, read_floors, read_loans
from downturn_addin.jobs.capital.lookups import read_calibration, read_elbe
from downturn_addin.jobs.capital.settings import CapitalSettings

MAX_SEGMENTS = 1_000
_LISTED = 50  # bad rows at the terminal


@dataclass(frozen=True, kw_only=True, repr=False)
class CapitalResult(StepResult):
    capital: Capital
    loans: LoanList

    @property
    def step(self) -> Result:
        return self.capital

    def series(self) -> Iterable[Values]:
        """A default's age counts through the ELBE that it gave."""
        book = self.capital.exposures
        for name, domain in FIELDS.items():
            if name in book.given and name != "months_in_default":
                yield as_words(domain, book[name]) if isinstance(domain, Choice) else book[name]
        yield from (book["subordinated"], book.segments)

    def evidence(self) -> str:
        bad = [reason for _, reason in islice(self.loans.bad_rows(unknown_classes=False), _LISTED + 1)]
        lines = [super().evidence(), *(f"Bad row: {reason}" for reason in bad[:_LISTED])]
        if len(bad) > _LISTED:
            lines.append("More bad rows are listed by --json and --out.")
        return "\n".join(lines)

    def contents(self) -> dict[str, Any]:
        return super().contents() | {
            "bad_rows": [{"row": row, "reason": reason} for row, reason in self.loans.bad_rows(unknown_classes=True)],
            "unknown_classes": [asdict(each) for each in self.loans.unknown_classes],
        }


def run(tables: Tables, settings: CapitalSettings, progress: Progress) -> CapitalResult:
    table, loans = tables.first, read_loans(tables, settings)
    segments, calibration, curve = loans.exposures.segments, tables.get("calibration"), tables.get("elbe_curve")
    if (count := len(segments.categories)) > MAX_SEGMENTS:
        raise InputError(
            f"{count:,} segments is past the limit of {MAX_SEGMENTS:,}; name another segment column, or none",
            setting="segment",
        )
    capital = portfolio_capital(
        loans.exposures,
        settings.regime,
        read_floors(settings),
        own_lgd=settings.own_lgd,
        foundation_maturity=settings.foundation_maturity,
        calibration=read_calibration(calibration, segments) if calibration else None,
        elbe_curve=read_elbe(curve, segments) if curve else None,
    )
    if unused := [column.header for column in table.columns if column.header not in table.roles.values()]:
        table.note("columns_unused", f"Columns not used: {listing(unused, 20)}.")
    return CapitalResult(capital=capital, loans=loans)
