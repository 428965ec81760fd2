"""Realised LGD from defaults and their cash flows."""

from downturn_addin.framework.job import Button, Input, Job, Output
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.realised.settings import RealisedSettings

JOB = Job(
    package=__name__,
    command="realised",
    title="Realised LGD",
    summary="Gives each default's LGD, the long-run average and the yearly history, from workout cash flows.",
    settings=RealisedSettings,
    inputs=(
        Input(
            "defaults",
            "It has a row for each default, with its ID, date, EAD, status and end date. A monthly panel will also do",
            label="Defaults",
        ),
        Input(
            "flows",
            "It has a row for each flow, with its loan's ID, date, amount and kind. It is needed unless the table of "
            "defaults holds the cash",
            required=False,
            expected=True,
            label="Cash flows",
        ),
    ),
    outputs=(
        Output(
            "rows",
            "Write each default's LGD, for the fits, calibrate and backtest",
            for_another_job=True,
            label="LGD by default",
            lists="defaults",
        ),
        Output(
            "elbe", "Write the ELBE by time in default, for capital's --elbe-curve", for_another_job=True, label="ELBE"
        ),
        Output("ledger", "Write every flow with its fate and present value", label="Ledger"),
        Output(
            "reference_dates",
            "Write each ended default's LGD at the ECB's later dates, for backtest",
            for_another_job=True,
            label="LGD at reference dates",
        ),
        Output(
            "used_flows",
            "Write the flows that the LGDs rest on, for calibrate",
            for_another_job=True,
            label="Flows used",
        ),
    ),
    button=Button("Realised LGD", "Downturn LGD", "AccountingFormat"),
)
