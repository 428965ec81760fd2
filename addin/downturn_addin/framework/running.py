"""The one way to run a job, for a function, the ribbon and the command line."""

from typing import Any

from downturn_addin.framework.inputs import Sources, Tables, check_tables, find_tables
from downturn_addin.framework.job import Job, Progress, S
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.segments import run_segments
from downturn_addin.framework.segments_report import SegmentsOutcome
from downturn_addin.framework.settings import Segmented


def run(job: Job[S, Any], sources: Sources, settings: S, progress: Progress = None) -> Outcome[S, Any]:
    return run_on(job, find_tables(job, sources, settings), settings, progress)


def run_on(job: Job[S, Any], tables: Tables, settings: S, progress: Progress = None) -> Outcome[S, Any]:
    check_tables(job, tables)
    if isinstance(settings, Segmented) and settings.by:
        return SegmentsOutcome.of(job, tables, settings, run_segments(job, tables, settings, settings.by, progress))
    return Outcome.of(job, tables, settings, job.run(tables, settings, progress))
