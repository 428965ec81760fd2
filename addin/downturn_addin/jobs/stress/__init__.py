"""The point-in-time model, run forward on economic scenarios."""

from downturn_addin.framework.job import Button, Input, Job, Output
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.common.history_settings import INPUTS_WITHOUT_DRIVERS
from downturn_addin.jobs.stress.settings import StressSettings

JOB = Job(
    package=__name__,
    command="stress",
    title="Stress test",
    summary="Fits PD and LGD on the economy, and follows scenarios: each year's loss and capital, with a band.",
    settings=StressSettings,
    inputs=(
        *INPUTS_WITHOUT_DRIVERS,
        Input("economy", "It has the drivers' past, by year, quarter or month", by_segment=True, label="Economy"),
        Input(
            "scenario",
            "It has the drivers' future, named by a scenario column or by its file or sheet. It is needed unless the "
            "economy has projections",
            required=False,
            many=True,
            by_segment=True,
            label="Scenario",
        ),
        Input(
            "pools",
            "For Hui's provision, it has pools of secured loans, each with its exposure and loan-to-value",
            False,
            by_segment=True,
            label="Secured pools",
        ),
        Input(
            "calibration",
            "It is the result of a calibration, whose downturn LGD is then used for capital",
            required=False,
            headed_as=("segment", "long run lgd", "downturn_lgd"),
            label="Calibration",
        ),
    ),
    outputs=(Output("rows", "Each scenario's years", label="Scenario years"),),
    button=Button("Scenarios", "Downturn LGD", "WhatIfAnalysisMenu"),
)
