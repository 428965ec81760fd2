"""What the ribbon's buttons do. The VBA only carries out the steps that `dialogue.Excel` asks of it."""

from collections.abc import Callable
from functools import partial

from downturn_addin.jobs import JOBS
from downturn_addin.macros import explain, grid, running, selftest, setup, template
from downturn_addin.macros.dialogue import Excel

MACROS: dict[str, Callable[[Excel], None]] = {
    **{name: partial(setup.set_up, job) for name, job in JOBS.items()},
    "run": running.run,
    "run_and_compare": running.run_and_compare,
    "grid": grid.scenario_grid,
    "explain": explain.explain,
    "template": template.open_template,
    "selftest": selftest.self_test,
}
