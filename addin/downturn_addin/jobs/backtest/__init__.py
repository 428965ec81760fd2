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
            "It has a row for each closed default, with its estimated and its realised LGD. To test the ELBE and the "
            "LGD in-default, it has a row for each reference date too",
            shapes=f"{__name__}.shapes",
            needs=(("estimated",), ("realised",)),
            label="Defaults",
        ),
        Input(
            "performing",
            "For the population stability index (PSI), it has each facility's estimated LGD at two or more dates",
            required=False,
            by_segment=True,
            label="Performing facilities",
            only_for="ended_workouts",
        ),
        Input(
            "elbe_curve",
            "It has the estimates to test at reference dates: a calibration's LGD in-default, or the ELBE of realised "
            "LGD",
            required=False,
            headed_as=("segment", "months in default", "elbe"),
            label="ELBE curve",
        ),
    ),
    button=Button("Back-test", "Downturn LGD", "ConditionalFormattingIconSetsGallery"),
)
