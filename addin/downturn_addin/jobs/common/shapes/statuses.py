"""Which rows are defaults and how each ended, from a tape's status words or from flags such as "closed"."""

from collections.abc import Callable

import numpy as np

from downturn.data.words import CLOSED, CURED, OPEN, STATUS
from downturn.domain import Array, Choice
from downturn.wording import counted, listing, row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.columns import peek, put, said, setting_of, words_of
from downturn_addin.jobs.common.words import PERFORMING, UnknownWords, in_own_words, word_positions
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

# After the engine's three: a loan that is up to date, one that was paid in full, and one only said to have defaulted.
_POLICY = "does not meet the credit policy. status:"
TAPE = Choice(
    (*STATUS.words, PERFORMING, "fully paid", "defaulted"),
    {
        "closed": (
            *("chgoff", "chargedoff", f"{_POLICY} charged off", "foreclosed", "foreclosure sale", "reo disposition"),
            *("short sale", "third party sale", "note sale", "deed in lieu", "settled", "resolved", "completed"),
        ),
        "open": ("in collections", "in collection", "in recovery", "in foreclosure", "non performing"),
        PERFORMING: ("current", "issued", "in grace period", "late (16-30 days)", "late (31-120 days)", "up to date"),
        "fully paid": ("paid in full", "pif", "fully repaid", "prepaid", "matured", f"{_POLICY} fully paid"),
        "defaulted": ("default", "in default"),
    },
)
UP_TO_DATE, PAID, DEFAULTED = range(3, 6)
_MOST_WORDS = 20
_REPAID = Choice(("repaid", "paid off"))
_CLOSED_FLAGS = (
    "closed, is closed, closed flag, resolved, is resolved, completed, is complete, workout closed, "
    "done, finished, ended"
)
_OPEN_FLAGS = "open, is open, open flag, ongoing, unresolved, incomplete, censored"
_CURE_FLAGS = "cured, is cured, cure, cure flag, cured flag"
_OF_WORKOUTS = "outcome, workout status, workout outcome, resolution, resolution type, default status"


def is_flags(column: Column) -> bool:
    return not column.flag_reading.unreadable.any()


def has_only_cures(columns: list[Column]) -> bool:
    """Whether the statuses are a flag of cures alone, which does not tell the closed cases from the open."""
    return len(columns) == 1 and _is_marked(columns[0]) and headers.means(columns[0].header, _CURE_FLAGS)


def are_in_default(column: Column, states: Array) -> Array:
    """Of a panel's rows. A loan that has been repaid need never have been in default."""
    return np.isin(states, (OPEN, DEFAULTED, CLOSED)) & (word_positions(column, _REPAID) < 0)


def status_columns(table: Table, settings: Settings) -> list[Column]:
    """The column of words; or else the flags that say whether a case is closed, open or cured."""
    flags = peek(table, settings, "defaulted") if said(settings, "defaulted") else None
    column = peek(table, settings, "status") if flags is None or is_flags(flags) else flags
    if (column and not _is_marked(column)) or (said(settings, "status") and not column):
        return [column] if column else []
    found = [column] if column else table.candidates(f"{_CLOSED_FLAGS}, {_OPEN_FLAGS}")[:1]
    found += [each for each in table.candidates(_CURE_FLAGS)[:1] if each is not column]
    return [each for each in found if _is_marked(each)]


def find_by_words(table: Table, settings: Settings) -> None:
    """Under any header, a column of "Charged Off" and "Fully Paid" is the status, if the table has no other."""
    if said(settings, "status") or status_columns(table, settings):
        return
    for column in table.columns:
        found = [TAPE.position(text) for text in column.cells.sample()[:_MOST_WORDS]]
        if CLOSED in found and found.count(None) < len(found) / 2:
            table.aliases[column.position] = "status"
            return


def _is_marked(column: Column) -> bool:
    return headers.means(column.header, f"{_CLOSED_FLAGS}, {_OPEN_FLAGS}, {_CURE_FLAGS}") and is_flags(column)


def tape_states(columns: list[Column], settings: Settings) -> Array:
    """Positions in `TAPE`, and −1 for a blank or an unknown word."""
    first, own = columns[0], getattr(settings, "words", ())
    if not _is_marked(first):
        states = word_positions(first, TAPE, own)
        known = word_positions(first, STATUS, own)
        return np.where((known >= 0) & ~(in_own_words(first, own) & (states >= 0)), known, states)
    states = np.full(first.rows.size, CLOSED)
    for column in columns:
        flags = column.flag_reading.values
        if headers.means(column.header, _CURE_FLAGS):
            states[flags == 1] = CURED
        else:
            states[(flags == 1) == headers.means(column.header, _OPEN_FLAGS)] = OPEN
    return states


def refuse_unknown(column: Column, unknown: Array) -> None:
    column.refuse_errors()
    column.refuse(unknown & ~column.cells.filled, STATUS.wanted)
    if unknown.any():
        raise UnknownWords.among(column.take(unknown), Choice((*STATUS.words, PERFORMING)))


def put_statuses(table: Table, states: Array, source: Column) -> None:
    put(table, "status", words_of(states, STATUS.words), source, f'the outcome in "{source.header}"')


def _words(column: Column, rows: Array) -> str:
    return listing(column.take(rows).labels().categories, 4)


def settle_statuses(
    table: Table, settings: Settings, shows_workout: Callable[[], Array], flagged: Array | None, cash: bool
) -> Array:
    """Put the engine's words in a column of their own, where the table has others. Gives the mask of the defaults.

    "Fully Paid" is a loan that never defaulted, unless most such rows show a workout: recoveries, or a
    loss. `flagged` is what a column of default flags says, which then decides. With `cash`, the LGDs are to come from
    recoveries, so every word must be known, and "Repaid" with nothing recovered cannot be a default either.
    """
    everyone = np.ones(table.rows.size, bool) if flagged is None else flagged
    if not (columns := status_columns(table, settings)):
        return everyone
    column, states, own = columns[0], tape_states(columns, settings), getattr(settings, "words", ())
    is_named = bool(said(settings, "defaulted")) and flagged is None and peek(table, settings, "defaulted") is column
    is_told = in_own_words(column, own)
    if has_only_cures(columns) and (end := peek(table, settings, "end_date")):
        states[(states == CLOSED) & ~end.cells.filled] = OPEN
    if cash and flagged is None:
        states[(word_positions(column, _REPAID) >= 0) & ~is_told] = PAID
    is_usual = not _is_marked(column) and np.array_equal(states, word_positions(column, STATUS, own))
    if is_usual and not (cash or is_named):
        return everyone
    worked_out = shows_workout()
    states[states == DEFAULTED] = OPEN if (states == CLOSED).any() else CLOSED
    paid, up_to_date = states == PAID, states == UP_TO_DATE
    of_workouts = headers.means(column.header, _OF_WORKOUTS) and not cash
    if flagged is not None or (paid.any() and not is_named and (of_workouts or worked_out[paid].mean() > 0.5)):
        states[paid] = CLOSED
    if flagged is not None or (up_to_date.any() and not is_named and worked_out[up_to_date].mean() > 0.5):
        states[up_to_date & ~is_told] = -1  # they may have cured
    others = states > OPEN
    if (cash and flagged is None) or is_named or others.any() or setting_of(settings, "status") in settings.options():
        refuse_unknown(column, (states < 0) & everyone)
    if others.any():
        _report_the_others(table, column, others, worked_out)
    put_statuses(table, np.where(others, -1, states), column)
    return everyone & ~others


def _report_the_others(table: Table, column: Column, others: Array, worked_out: Array) -> None:
    table.roles["defaulted"] = column.header
    text = (
        f'{counted(others.sum(), "loan")} did not default, by "{column.header}": {_words(column, others)}. If such a '
        f"loan is a default that has ended, say how, as in words={column.cells[int(others.argmax())]}=closed."
    )
    table.note("not_defaults", text, setting="words")
    if (odd := others & worked_out).any():
        text = f"Taken as no defaults, though they show a recovery or a loss: {row_listing(table.rows[odd], 8)}."
        table.warn("loss_without_default", text, setting="words")
