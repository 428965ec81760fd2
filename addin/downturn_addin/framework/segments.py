"""A job run on each segment in turn. One segment's refusal does not stop the rest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.results import Finding, warning
from downturn.wording import counted, listing
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Job, Progress
from downturn_addin.framework.outcome import JobResult, KeyFigure, Outcome
from downturn_addin.framework.settings import Segmented
from downturn_addin.framework.tables import Tables
from downturn_addin.tables.column import name_key
from downturn_addin.tables.table import Table
from downturn_addin.values import NA, Cell, CellError, Rows

MAX_SEGMENTS = 500
BLANK = "(blank)"
JOINED = " / "  # between the labels of a segment, under several columns


def _shown(figure: KeyFigure | None) -> str:
    if figure is None or figure.value is None:
        return "n/a"
    if figure.format.endswith("%"):
        return f"{figure.value:.2%}"
    return f"{figure.value:,.{len(figure.format.partition('.')[2])}f}"


@dataclass(frozen=True)
class Segment:
    """It has an outcome, or else a refusal."""

    name: str
    outcome: Outcome[Any, Any] | None
    refusal: InputError | None = None

    @property
    def figures(self) -> Mapping[str, KeyFigure]:
        return {figure.key: figure for figure in self.outcome.result.figures()} if self.outcome else {}

    @property
    def warnings(self) -> Sequence[Finding]:
        """What must be read beside its figures."""
        if self.outcome is None:
            setting = self.refusal.setting if self.refusal else ""
            return [warning("refused", f"Refused: {self.refusal}.", setting=setting)]
        return [finding for finding in self.outcome.checks if finding.warns]

    @property
    def status(self) -> str:
        if self.outcome is None:
            return "refused"
        return counted(len(self.warnings), "warning") if self.warnings else ""


@dataclass(frozen=True, kw_only=True, repr=False)
class Segments(JobResult):
    """`pooled` is what the job makes of all its segments together."""

    column: str
    segments: Sequence[Segment]
    pooled: JobResult | None

    @property
    def outcomes(self) -> Mapping[str, Outcome[Any, Any]]:
        return {each.name: each.outcome for each in self.segments if each.outcome}

    @property
    def heads(self) -> Sequence[KeyFigure]:
        """One figure of each kind, for its label and format."""
        return list({key: figure for each in self.segments for key, figure in each.figures.items()}.values())

    def series(self) -> Iterable[Values]:
        for name, outcome in self.outcomes.items():
            yield pd.Categorical([name])
            yield from outcome.result.series()

    def contents(self) -> dict[str, Any]:
        by = {
            each.name: each.outcome.to_dict() if each.outcome else {"error": str(each.refusal)}
            for each in self.segments
        }
        return {"by": by, **(self.pooled.contents() if self.pooled else {})}

    def answer(self) -> Sequence[str]:
        heads = self.heads
        rows = [[self.column, *(head.label for head in heads)]]
        rows += [[each.name, *(_shown(each.figures.get(head.key)) for head in heads)] for each in self.segments]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = [
            "  ".join([name.ljust(first), *map(str.rjust, cells, widths), status]).rstrip()
            for (name, *cells), status in zip(rows, ["", *(each.status for each in self.segments)], strict=True)
        ]
        return [*lines, "", *(self.pooled.answer() if self.pooled else ())]

    def evidence(self) -> str:
        return self.pooled.evidence() if self.pooled else ""

    def table(self, output: str) -> pd.DataFrame:
        """Rows that do not show their segment get a column "segment", which is what other jobs look for."""
        frames = []
        for name, outcome in self.outcomes.items():
            frame = outcome.result.table(output).copy()
            is_shown = self.column in frame or ("segment" in frame and (frame["segment"] == name).all())
            if not is_shown:
                frame.insert(0, self.column if "segment" in frame else "segment", name)
            frames.append(frame)
        return pd.concat(frames)

    def has_one_row_each(self, output: str) -> bool:
        try:
            return all(len(outcome.result.table(output)) == 1 for outcome in self.outcomes.values())
        except InputError:  # the output needs a table that was not given
            return False

    def spill(self, outcome: Outcome[Any, Any]) -> Rows:
        def cell(segment: Segment, key: str) -> Cell:
            figure = segment.figures.get(key)
            if figure is None or figure.value is None:
                return CellError(NA, f"{key} has no value for {segment.name}; see the remarks")
            return float(figure.value)

        keys = [head.key for head in self.heads]
        blanks = [""] * len(keys)
        rows: Rows = [[self.column, *keys, "remarks"]]
        rows += [[each.name, *(cell(each, key) for key in keys), each.status] for each in self.segments]
        rows += [["warning", *blanks, text] for text in outcome.warnings]
        return rows + [["note", *blanks, text] for text in (self.pooled.answer() if self.pooled else ())]


def _share(table: Table, labels: Mapping[str, str], splits: bool) -> Table:
    """A further table as one segment sees it: its own rows by those of the columns that it has, or the whole."""
    share = table.subset(np.ones(table.rows.size, bool))
    for header, label in labels.items() if splits else ():
        if column := share.lookup(header):
            parts = {name_key(name): part for name, part in share.split(column).items()}
            if name_key(label) not in parts:
                raise InputError(f'{table.grid.source} has no row with {column.header} = "{label}"; add its rows')
            share = parts[name_key(label)]
    return share


def _tables_of(job: Job, tables: Tables, labels: Mapping[str, str], part: Table) -> Tables:
    first, *others = job.inputs
    shares = {
        source.name: [_share(table, labels, source.by_segment) for table in tables.by_input[source.name]]
        for source in others
    }
    return Tables({first.name: [part], **shares})


def _gather_accounts(whole: Tables, part: Tables) -> None:
    for table, share in zip(whole, part, strict=True):
        table.roles |= share.roles
        for reason, rows in share.left_out.items():
            table.leave_out(rows, reason)


def _held(progress: Progress, done: int, total: int) -> Progress:
    """A segment's own steps are not counted, but each is a chance to stop."""
    return None if progress is None else lambda _done, _total: progress(done, total)


def _headers(table: Table, by: Sequence[str]) -> list[str]:
    """An item that is no header may list several, with commas."""
    names = [name for item in by for name in ([item] if table.lookup(item, "by") else item.split(","))]
    return list(dict.fromkeys(table.named(name.strip(), "by").header for name in names))


def _split(table: Table, headers: Sequence[str]) -> dict[tuple[str, ...], Table]:
    """A table for each combination of labels that occurs."""
    parts: dict[tuple[str, ...], Table] = {(): table}
    for header in headers:
        parts = {
            (*labels, label): rows
            for labels, part in parts.items()
            for label, rows in part.split(part.named(header, "by")).items()
        }
        if len(parts) > MAX_SEGMENTS:
            raise InputError(
                f'"{JOINED.join(headers)}" has {len(parts):,} values, past the limit of {MAX_SEGMENTS} segments; '
                "give a column of fewer, or choose rows with where",
                setting="by",
            )
    return parts


def run_segments(job: Job, tables: Tables, settings: Segmented, by: Sequence[str], progress: Progress) -> Segments:
    table = tables.first
    headers = _headers(table, by)
    table.roles |= {"by" if at == 1 else f"by {at}": header for at, header in enumerate(headers, start=1)}
    table.chosen_by += tuple(headers[1:])
    parts = _split(table, headers)
    alone, segments, used = replace(settings, by=()), [], []
    for done, (labels, part) in enumerate(parts.items()):
        name = JOINED.join(label or BLANK for label in labels)
        try:
            own = _tables_of(job, tables, dict(zip(headers, labels, strict=True)), part)
            result = job.run(own, alone, _held(progress, done, len(parts)))
            segments.append(Segment(name, Outcome.of(job.title, job.report, own, alone, result)))
            used.append(own)
        except InputError as error:
            segments.append(Segment(name, None, error))
            table.leave_out(part.rows, "their segment was refused")
        if progress:
            progress(done + 1, len(parts))
    results = {each.name: each.outcome.result for each in segments if each.outcome}
    if not results:
        first = segments[0]
        setting = first.refusal.setting if first.refusal else ""
        raise InputError(f"every segment was refused. For {first.name}: {first.refusal}", setting=setting)
    for own in used:
        _gather_accounts(tables, own)

    # What was found before the table was split is in every segment's findings, and is said once for all.
    shared = {finding.text for each in tables for finding in each.checks}
    checks = [
        replace(finding.within(each.name), effect=finding.effect)
        for each in segments
        for finding in each.warnings
        if finding.text not in shared
    ]
    if refused := [each.name for each in segments if each.outcome is None]:
        checks.insert(0, warning("refused", f"No result for {listing(refused)}: the reasons are given by segment."))
    try:
        pooled = job.pool(results)
    except InputError as error:
        pooled = None
        checks.append(warning("refused", f"No result for the segments together: {error}."))
    checks += pooled.checks if pooled else ()
    return Segments(column=JOINED.join(headers), segments=segments, pooled=pooled, checks=tuple(checks))
