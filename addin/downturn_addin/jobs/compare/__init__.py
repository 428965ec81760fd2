"""The downturn LGD concepts side by side on a history."""

from downturn_addin.framework.job import Button, Job
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.common.history_settings import INPUTS_WITHOUT_DRIVERS
from downturn_addin.jobs.compare.settings import CompareSettings

JOB = Job(
    package=__name__,
    command="compare",
    title="LGD concepts",
    summary="Compares eight downturn LGD concepts on a history, with a back-test.",
    settings=CompareSettings,
    inputs=INPUTS_WITHOUT_DRIVERS,
    button=Button("Compare concepts", "Analyse", "ChartTypeColumnInsertGallery"),
)
