"""The one way to run a job, for a function, the ribbon and the command line."""

from functools import partial
from typing import Any

from downturn_addin.framework.inputs import Sources, check_tables, find_tables
from downturn_addin.framework.job import Job, Progress
from downturn_addin.framework.outcome import Outcome, S
from downturn_addin.framework.segments import run_segments
from downturn_addin.framework.segments_report import write_segments
from downturn_addin.framework.settings import Segmented
from downturn_addin.framework.tables import Tables


def run(job: Job, sources: Sources, settings: S, progress: Progress = None) -> Outcome[S, Any]:
    return run_on(job, find_tables(job, sources, settings), settings, progress)


def run_on(job: Job, tables: Tables, settings: S, progress: Progress = None) -> Outcome[S, Any]:
    check_tables(job, tables)
    if isinstance(settings, Segmented) and settings.by:
        segments = run_segments(job, tables, settings, settings.by, progress)
        return Outcome.of(job.title, partial(write_segments, job.outputs), tables, settings, segments)
    return Outcome.of(job.title, job.report, tables, settings, job.run(tables, settings, progress))
