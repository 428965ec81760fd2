"""Portfolio capital on a table, with the rows that could not be read."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import partial
from itertools import islice
from typing import Any

from downturn import InputError
from downturn.capital import Capital, portfolio_capital
from downturn.data.exposures import FIELDS, FLAGS, as_words
from downturn.domain import Choice
from downturn.results import Result
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import StepResult
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.capital.exposures import LoanList, read_floors, read_loans
from downturn_addin.jobs.capital.repeats import repeated_loans
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.jobs.capital.unused import UnusedColumns
from downturn_addin.jobs.common.lookups import read_calibration, read_elbe, spelt_as
from downturn_addin.jobs.common.refusals import Refusals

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
        yield from (book[name] for name in FLAGS if name != "subordinated" and book.columns[name].any())
        if book.obligors is not None:
            yield book.obligors
        if book.pools is not None:
            yield book.pools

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
    refusals = Refusals()
    with refusals.gathering():
        loans = read_loans(tables, settings)
    with refusals.gathering():
        calibration = read_calibration(tables["calibration"]) if tables.get("calibration") else None
    with refusals.gathering():
        curve = read_elbe(tables["elbe_curve"]) if tables.get("elbe_curve") else None
    refusals.raise_any()
    book = loans.exposures
    if (count := len(book.segments.categories)) > MAX_SEGMENTS:
        raise InputError(
            f"{count:,} segments is past the limit of {MAX_SEGMENTS:,}; name another segment column, or none",
            setting="segment",
        )
    charge = partial(
        portfolio_capital,
        regime=settings.regime,
        floors=read_floors(settings),
        own_lgd=settings.own_lgd,
        foundation_maturity=settings.foundation_maturity,
        calibration=spelt_as(book.segments, calibration),
        elbe_curve=spelt_as(book.segments, curve),
    )
    capital = charge(book)
    unused = UnusedColumns(tables.first, settings, book, capital, charge)
    return CapitalResult(capital=capital, loans=loans, checks=(*unused.findings(), *repeated_loans(loans.ids, capital)))
