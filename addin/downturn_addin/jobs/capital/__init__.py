"""Portfolio capital on a list of loans."""

from downturn_addin.framework.job import Button, Input, Job
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.capital.settings import CapitalSettings

JOB = Job(
    package=__name__,
    command="capital",
    title="Capital",
    summary="Gives expected loss, RWA and capital of a loan list under each LGD concept.",
    settings=CapitalSettings,
    inputs=(
        Input(
            "exposures",
            "It has a row for each loan or pool, with its EAD, PD, LGD or LGD pool, and asset class",
            label="Exposures",
        ),
        Input(
            "calibration",
            "It is the result of a calibration, with the columns segment, long_run_lgd, downturn_lgd and perhaps pool",
            required=False,
            headed_as=("segment", "long run lgd", "downturn_lgd"),
            label="Calibration",
        ),
        Input(
            "elbe_curve",
            "For defaulted loans, it has the best estimate of expected loss or the LGD in-default, by time in default",
            required=False,
            headed_as=("segment", "months in default", "elbe"),
            label="ELBE curve",
        ),
    ),
    button=Button("Portfolio capital", "Downturn LGD", "AutoSum"),
)
