"""The buttons that work on a selected table: propose its settings, let the user confirm them, add the report."""

from typing import Any

from downturn import InputError
from downturn_addin.framework.inputs import find_tables
from downturn_addin.framework.job import Job
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.running import run
from downturn_addin.macros.dialogue import Excel
from downturn_addin.sheets.write import to_bytes
from downturn_addin.tables.grid import from_range
from downturn_addin.values import CellError


def run_job(job: Job[Any, Any], excel: Excel) -> None:
    scene = excel.scene
    if isinstance(scene.cells, CellError) or not isinstance(scene.cells, list | tuple):
        raise InputError("select one block of cells, or one cell within the table, and press the button again")
    sources = {job.inputs[0].name: [[from_range(scene.cells, scene.source, scene.top, scene.left - 1)]]}
    guessed = job.settings.of(job.guess(find_tables(job, sources, job.settings())))

    def accept(answer: str) -> Outcome[Any, Any]:
        return run(job, sources, job.settings.of(job.settings.parse(answer)).for_report(), excel.progress)

    prompt = f"{job.summary}\n\nColumns are found by their headers. Settings: {', '.join(job.options)}"
    excel.add_sheets(to_bytes(excel.ask(prompt, guessed.describe() or "where=", accept).report()))
