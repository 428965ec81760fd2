"""The one way to run a job, for a function, the ribbon and the command line."""

from functools import partial
from typing import Any

from downturn import InputError
from downturn_addin.framework.inputs import Sources, check_tables, find_tables, lacking, misnamed, unreadable
from downturn_addin.framework.job import Job, Progress
from downturn_addin.framework.outcome import Outcome, S
from downturn_addin.framework.segments import run_segments
from downturn_addin.framework.segments_report import write_segments
from downturn_addin.framework.settings import Segmented
from downturn_addin.framework.tables import Tables
from downturn_addin.tables.faults import together


def run(job: Job, sources: Sources, settings: S, progress: Progress = None) -> Outcome[S, Any]:
    return run_on(job, find_tables(job, sources, settings), settings, progress)


def run_on(job: Job, tables: Tables, settings: S, progress: Progress = None) -> Outcome[S, Any]:
    """A run stops at a fault, so its refusal gains the cells and columns that would have stopped it next.

    The tables then have their own columns again, so that a set-up sheet proposes only those.
    """
    as_found, applied = [(table, table.columns, table.rows) for table in tables], None
    try:
        check_tables(job, tables)
        applied = job.arrange(tables, settings)
        if isinstance(applied, Segmented) and applied.by:
            segments = run_segments(job, tables, applied, applied.by, progress)
            return Outcome.of(job.title, partial(write_segments, job.outputs), tables, settings, segments)
        return Outcome.of(job.title, job.report, tables, settings, job.run(tables, applied, progress))
    except InputError as refusal:
        missing = lacking(job, tables, applied, refusal) if applied else []
        for table, columns, rows in as_found:
            table.columns, table.rows = columns, rows
        slips = unreadable(job, tables, settings, refusal)
        raise together([refusal, *slips, *misnamed(job, tables, settings, refusal), *missing]) from None
