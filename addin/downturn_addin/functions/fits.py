"""The jobs that are worksheet functions too. Their code loads on first use, so the closed forms start without it."""

from collections.abc import Sequence

from downturn_addin.cells import Arg
from downturn_addin.framework.job import Job, SheetFunction
from downturn_addin.functions.declaration import Function
from downturn_addin.jobs import JOBS
from downturn_addin.values import Cell, Rows

_OPTIONS = Arg(
    "options",
    'Any other setting of the fit, as text: "default_rate=DR; where=segment=retail; annual". The job '
    "reference lists them",
    required=False,
)


def _function(job: Job, declared: SheetFunction) -> Function:
    tables = [
        Arg(name, help, required=source.required, is_table=True)
        for source, (name, help) in zip(job.inputs, declared.tables.items(), strict=False)
    ]
    options = [job.options[name] for name in declared.settings]
    settings = [*(Arg(each.name, each.help, required=False, default=each.default) for each in options), _OPTIONS]

    def run(cells: Sequence[Cell]) -> Rows:
        from downturn_addin.framework.spill import spill

        ranges = {arg.name: cell for arg, cell in zip(tables, cells, strict=False)}
        return spill(job, ranges, {arg.name: cell for arg, cell in zip(settings, cells[len(tables) :], strict=True)})

    summary = f"{job.summary} Spills a table of estimates."
    return Function(
        declared.name, summary, declared.source, (*tables, *settings), run, declared.example, returns_table=True
    )


FUNCTIONS = tuple(_function(job, job.function) for job in JOBS.values() if job.function)
