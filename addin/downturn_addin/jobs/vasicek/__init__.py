"""The one-factor model on a history of default rates."""

from downturn_addin.framework.job import Button, Job, SheetFunction
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.common.history_settings import EXAMPLE, INPUTS, RANGE_HELP
from downturn_addin.jobs.vasicek.settings import VasicekSettings

JOB = Job(
    package=__name__,
    command="fit vasicek",
    title="Default-rate fit",
    summary="Fits the PD and the asset correlation to default rates alone.",
    settings=VasicekSettings,
    inputs=INPUTS,
    button=Button("Default rates", "Fit a model", "ChartTypeLineInsertGallery"),
    function=SheetFunction(
        "FIT_VASICEK",
        "Rösch and Scheule (2008), eqs. 2 and 14",
        {"data": RANGE_HELP},
        ("obligors", "pd_drivers", "lag", "periods"),
        EXAMPLE + ", 1000",
    ),
)
