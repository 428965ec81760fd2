"""Compare a run with an earlier one's record.

The causes are brought in one at a time: new data, then changed settings, then the changed book. The figures in between
come from running the chain again on today's data with the earlier settings or the earlier book, so the parts add up.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import pandas as pd

from downturn import InputError
from downturn_addin.framework.job import Job, Progress
from downturn_addin.framework.settings import Settings
from downturn_addin.model.answers import Answers, ModelFigures
from downturn_addin.model.changes import BOOK, CAUSES, DATA, OTHER, RULES, SETTINGS, Cause, Changes, difference
from downturn_addin.model.overlay import Overlay
from downturn_addin.model.record import Record, StepRecord, book_area
from downturn_addin.setups.chain import run_chain
from downturn_addin.setups.results import grid_of_result
from downturn_addin.setups.workbook import Area, Workbook
from downturn_addin.tables.grid import Grid

_CUT_OFF = "as_of"  # it moves with each quarter's data, and is no change of method


@dataclass(frozen=True)
class _Comparison:
    book: Workbook
    answers: Answers
    before: Record
    now: Record
    progress: Progress

    @property
    def is_wired_alike(self) -> bool:
        return [step.wiring for step in self.before.steps] == [step.wiring for step in self.now.steps]

    def _job(self, step: StepRecord) -> Job:
        return self.answers.chain.tried[step.sheet].form.job

    def _pairs(self) -> Iterator[tuple[StepRecord, StepRecord]]:
        """Each step with its earlier self: the one in the same place among those of its job."""
        earlier = list(self.before.steps)
        for step in self.now.steps:
            if old := next((each for each in earlier if each.job == step.job), None):
                earlier.remove(old)
                yield old, step

    def _kind_of(self, step: StepRecord, setting: str) -> str:
        return SETTINGS if setting != _CUT_OFF else BOOK if step.job == "capital" else DATA

    def _changed_tables(self, old: StepRecord, new: StepRecord) -> Iterator[tuple[str, str]]:
        labels = {source.name: source.label for source in self._job(new).inputs}
        before, now = ({table.input: table for table in step.tables} for step in (old, new))
        for name in dict.fromkeys([*now, *before]):
            was, table, label = before.get(name), now.get(name), labels.get(name, name)
            if was is None or table is None:
                yield SETTINGS, f"{new.sheet}: {label} is {'now' if table else 'no longer'} given."
            elif was.digest != table.digest and (was.rows is None or table.rows is None):
                yield SETTINGS, f"{new.sheet}: {label} is taken from elsewhere."
            elif was.digest != table.digest and name == RULES:
                yield SETTINGS, f"{new.sheet}: the {label} were edited."
            elif was.digest != table.digest:
                rows = (
                    f"{was.rows:,} rows became {table.rows:,}"
                    if was.rows != table.rows
                    else "some values or their order changed"
                )
                yield BOOK if table.is_book else DATA, f"{label}: {rows}."

    def details(self) -> dict[str, list[str]]:
        """What changed, under each kind of cause that has anything."""
        found: list[tuple[str, str]] = []
        if self.before.version != self.now.version:
            found.append((DATA, f"Downturn {self.before.version} became {self.now.version}; its effect is in here."))
        paired = [step for pair in self._pairs() for step in pair]
        for record, verb in ((self.before, "removed"), (self.now, "added")):
            found += [(SETTINGS, f'The step "{step.sheet}" was {verb}.') for step in record.steps if step not in paired]
        for old, new in self._pairs():
            found += self._changed_tables(old, new)
            options = self._job(new).options
            for name in dict.fromkeys([*new.settings, *old.settings]):
                label, default = (options[name].label, options[name].default) if name in options else (name, None)
                blank = "blank" if default in (None, "") else str(default)
                was, now = (", ".join(step.settings.get(name, ())) or blank for step in (old, new))
                if was != now:
                    found.append((self._kind_of(new, name), f"{new.sheet}: {label} was {was}, and is {now}."))
        was_ead, ead = self.before.ead, self.now.ead
        if BOOK in dict(found) and was_ead and ead and not math.isclose(was_ead, ead):
            found.append((BOOK, f"The EAD went from {was_ead:,.0f} to {ead:,.0f}."))
        kinds = [kind for kind in CAUSES if kind in dict(found)]
        return {kind: list(dict.fromkeys(text for of, text in found if of == kind)) for kind in kinds}

    def followed(self) -> Iterator[str]:
        for old, new in self._pairs():
            for name, now in new.automatic.items():
                if (was := old.automatic.get(name, now)) != now:
                    label = self._job(new).options[name].label
                    yield f"With the new tables, the automatic {label} of {new.sheet} went from {was} to {now}."

    def _earlier_settings(self, kinds: Sequence[str]) -> dict[str, Settings]:
        """For each step that they change: today's settings, with those of these kinds as they were."""
        found = {}
        for old, new in self._pairs():
            names = {*old.settings, *new.settings}
            given = {name: (old if self._kind_of(new, name) in kinds else new).settings.get(name) for name in names}
            if given != {name: new.settings.get(name) for name in names}:
                found[new.sheet] = self._job(new).settings.of(given)
        return found

    def _earlier_rules(self) -> dict[Area, Grid]:
        """The bank's own rules as they were, from the earlier report's pools."""
        made = self.answers.pools_step
        rows = [line.row for line in made.form.labelled(RULES)] if made else []
        edited = any(
            table.input == RULES and table not in old.tables for old, new in self._pairs() for table in new.tables
        )
        if not (made and edited):
            return {}
        rules = pd.DataFrame(
            [(pool.name, pool.segment, pool.rule) for pool in self.before.pools], columns=["pool", "segment", "rule"]
        )
        grid = grid_of_result(rules, "the earlier rules", None)
        return {made.areas[row]: grid for row in rows if row in made.areas}

    def figures_without(self, kinds: Sequence[str]) -> ModelFigures:
        """Today's figures, had the settings, the book or both stayed as they were."""
        chain, loans = self.answers.chain, book_area(self.answers)
        if SETTINGS in kinds and not self.is_wired_alike:
            raise InputError("the two runs have different steps or tables")
        settings, grids = self._earlier_settings(kinds), self._earlier_rules() if SETTINGS in kinds else {}
        if BOOK in kinds:
            if self.before.loans is None or loans is None:
                raise InputError("the earlier report does not hold its book as it was given")
            grids[loans] = self.before.loans
        changed = {*settings, *(sheet for sheet, made in chain.tried.items() if grids.keys() & made.areas.values())}
        ends = {made.form.sheet for made in (self.answers.calibration_step, self.answers.capital_step) if made}
        stale = {sheet for sheet in chain.resting_on(changed) if not ends or chain.resting_on([sheet]) & ends}
        kept = {sheet: made for sheet, made in chain.tried.items() if sheet not in stale}
        again = run_chain(Overlay(self.book, grids), chain.forms, self.progress, kept=kept, settings=settings)
        if again.stopped:
            raise InputError(
                f'with what the earlier run had, "{again.stopped.form.sheet}" stops: {again.stopped.refusal}'
            )
        return Answers.of(again).figures


def compare(book: Workbook, answers: Answers, now: Record, before: Record, source: str, progress: Progress) -> Changes:
    """Where one thing changed, it takes the whole move and nothing is run again."""
    comparison = _Comparison(book, answers, before, now, progress)
    details = comparison.details()
    kinds, causes, reached = list(details), list[Cause](), before.figures
    together, reason = list[str](), ""
    for at, kind in enumerate(kinds, start=1):
        together.append(kind)
        try:
            figures = comparison.figures_without(kinds[at:]) if kinds[at:] else now.figures
        except InputError as error:
            reason = f"They cannot be told apart, as {error}."
            continue
        said = [text for each in together for text in details[each]]
        causes.append(Cause(tuple(together), difference(figures, reached), said, reason))
        together, reason, reached = [], "", figures
    if not kinds and any(astuple(moved := difference(now.figures, before.figures))):
        causes.append(Cause((OTHER,), moved, ["The earlier report's record may have been edited."]))
    return Changes(source, before, now, causes, list(comparison.followed()))
