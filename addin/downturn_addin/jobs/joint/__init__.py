"""The joint PD-LGD model on a history."""

from downturn_addin.framework.job import Button, Job, SheetFunction
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.jobs.common.history_settings import EXAMPLE, INPUTS, RANGE_HELP
from downturn_addin.jobs.joint.settings import JointSettings

JOB = Job(
    package=__name__,
    command="fit joint",
    title="Joint fit",
    summary="Fits the joint PD-LGD model to a history by maximum likelihood.",
    settings=JointSettings,
    inputs=INPUTS,
    button=Button("Joint PD-LGD", "Fit a model", "ChartTrendline"),
    function=SheetFunction(
        "FIT_JOINT",
        "Rösch and Scheule (2008), section 2.3",
        {"data": RANGE_HELP + ", and an LGD, recovery or loss rate"},
        ("obligors", "pd_drivers", "lgd_drivers", "lag", "periods", "worst", "clip"),
        EXAMPLE,
    ),
)
