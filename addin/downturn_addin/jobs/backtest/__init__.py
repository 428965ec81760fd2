"""The yearly back-test of an LGD model."""

from downturn_addin.framework.job import Button, Input, Job
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.backtest.settings import BacktestSettings

JOB = Job(
    package=__name__,
    command="backtest",
    title="Back-test",
    summary="Tests estimated against realised LGDs as the ECB asks: t-test, gAUC and PSI, with CLAR and loss capture.",
    settings=BacktestSettings,
    inputs=(
        Input(
            "defaults",
            "A row for each closed default: its estimated and its realised LGD. Or a row for each reference date too, "
            "to test the ELBE and the LGD in-default",
            shapes=f"{__name__}.shapes",
            needs=(("estimated",), ("realised",)),
            label="Defaults",
        ),
        Input(
            "performing",
            "For the PSI, a row for each performing facility at each of two or more dates, with its estimated LGD",
            required=False,
            by_segment=True,
            label="Performing facilities",
        ),
        Input(
            "elbe_curve",
            "The estimates to test at reference dates: the LGD in-default from calibrate, or the ELBE from realised",
            required=False,
            headed_as=("segment", "months in default", "elbe"),
            label="ELBE curve",
        ),
    ),
    button=Button("Back-test", "Downturn LGD", "ConditionalFormattingIconSetsGallery"),
)
