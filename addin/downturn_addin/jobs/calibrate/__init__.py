"""The downturn LGD by the steps of Regulation (EU) 2021/930 and EBA/GL/2019/03."""

from downturn_addin.framework.job import Button, Input, Job, Output
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.declared import ANY_SHAPE
from downturn_addin.jobs.common.history_settings import INPUTS_WITHOUT_DRIVERS

JOB = Job(
    package=__name__,
    command="calibrate",
    title="Calibration",
    summary="Dates the downturns and calibrates a downturn LGD, with margins, by the steps of the EBA's guidelines.",
    settings=CalibrateSettings,
    inputs=(
        Input(
            "losses",
            "It has a row for each default, with its date, exposure and realised LGD, or a row for each year",
            shapes=ANY_SHAPE,
            needs=(("lgd", "recovery", "loss_rate", "loss"),),
            label="Losses",
        ),
        Input(
            "economy",
            "It has economic indicators by year, quarter or month. It is needed unless you give the downturn dates",
            False,
            by_segment=True,
            expected=True,
            label="Economy",
        ),
        *INPUTS_WITHOUT_DRIVERS[1:],
        Input(
            "flows",
            "The defaults' cash flows show the recoveries by calendar year",
            False,
            label="Cash flows",
            only_for="loans",
        ),
        Input(
            "book",
            "It has today's loans, each with its pool or its estimate",
            False,
            headed_as=("pool", "ead", "pd"),
            label="Current book",
            only_for="loans",
        ),
        Input(
            "elbe_curve",
            "It has the best estimate of expected loss by time in default, on which the LGD in-default builds",
            False,
            headed_as=("elbe", "months in default"),
            label="ELBE curve",
        ),
    ),
    outputs=(
        Output(
            "rows",
            "The result as a table that capital takes as its calibration",
            for_another_job=True,
            label="Calibration table",
        ),
        Output(
            "in_default",
            "The LGD in-default, which capital takes as its ELBE curve",
            for_another_job=True,
            label="In-default table",
        ),
    ),
    button=Button("Calibrate", "Downturn LGD", "WhatIfAnalysisMenu"),
)
