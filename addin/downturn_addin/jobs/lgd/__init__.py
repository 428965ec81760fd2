"""An LGD regression on a table of defaulted loans."""

from downturn_addin.framework.job import Button, Input, Job, Output, SheetFunction
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.framework.settings import Given as Given
from downturn_addin.jobs.common.declared import ANY_SHAPE
from downturn_addin.jobs.lgd.settings import LgdSettings

JOB = Job(
    package=__name__,
    command="fit lgd",
    title="LGD model",
    summary="Regresses the LGD of defaulted loans on their drivers.",
    settings=LgdSettings,
    inputs=(
        Input(
            "defaults",
            "It has a row for each defaulted loan, with its LGD and drivers",
            shapes=ANY_SHAPE,
            needs=(("lgd", "recovery", "loss"),),
            label="Defaults",
        ),
        Input(
            "performing",
            "It has a row for each loan that is to get an LGD, with the same drivers",
            required=False,
            headed_as=("id",),
            named_by=("drivers",),
            by_segment=True,
            label="Loans to score",
        ),
    ),
    outputs=(
        Output(
            "scores", "The performing loans, or else the defaults, with their expected and downturn LGD", label="Scores"
        ),
    ),
    button=Button("LGD model", "Fit a model", "ChartTrendline"),
    function=SheetFunction(
        "FIT_LGD",
        "Two-limit Tobit; Papke and Wooldridge (1996); Ferrari and Cribari-Neto (2004)",
        {"data": "A range with headers and a row for each defaulted loan: its LGD and drivers"},
        ("drivers", "model", "period", "reference"),
        '{"lgd","ltv";0,0.5;0.1,0.6;0,0.7;0.3,0.8;0.2,0.9;0.6,1;1,1.2},"ltv"',
    ),
)
