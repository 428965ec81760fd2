"""The dynamics of a PD series and a price series."""

from downturn_addin.framework.job import Button, Input, Job, SheetFunction
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.hui.settings import HuiSettings

JOB = Job(
    package=__name__,
    command="fit hui",
    title="Dynamics fit",
    summary="Fits the dynamics of a PD series and a price series, for HUI_PROVISION.",
    settings=HuiSettings,
    inputs=(
        Input(
            "series",
            "It has a row for each period, with the PD and the collateral price",
            bare_header="pd",
            label="Series",
        ),
        Input(
            "prices",
            "It has the collateral prices, if they stand apart. Its periods may be of another length",
            required=False,
            headed_as=("period", "price"),
            named_by=("collateral",),
            bare_header="collateral",
            label="Prices",
        ),
    ),
    button=Button("Provision dynamics", "Fit a model", "ChartTypeAreaInsertGallery"),
    function=SheetFunction(
        "FIT_HUI",
        "Hui, Wong, Lo and Man (2006), section 3",
        {
            "data": "A range with headers: the period, the PD and the collateral price; or the PD series alone",
            "collateral": (
                "The price series, if it stands apart. Without periods, the two are lined up at their last rows"
            ),
        },
        ("periods_per_year",),
        "{0.02;0.016;0.015;0.012;0.013;0.011;0.012;0.011;0.013;0.012;0.011;0.012}, "
        "{100;103;101;105;104;108;107;109;106;108;111;110}",
    ),
)
