"""The yearly back-test of an LGD model."""

from downturn_addin.framework.job import Button, Input, Job
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.jobs.common.declared import ANY_SHAPE

JOB = Job(
    package=__name__,
    command="backtest",
    title="Back-test",
    summary="Tests estimated against realised LGDs as the ECB asks: t-test, gAUC and PSI, with CLAR and loss capture.",
    settings=BacktestSettings,
    inputs=(
        Input(
            "defaults",
            "A row for each closed default: its estimated and its realised LGD",
            shapes=ANY_SHAPE,
            needs=(("estimated",), ("realised",)),
        ),
        Input(
            "performing",
            "For the PSI, a row for each performing facility at each of two or more dates, with its estimated LGD",
            required=False,
            by_segment=True,
        ),
    ),
    button=Button("Back-test", "Downturn LGD", "ConditionalFormattingIconSetsGallery"),
)
