"""The Tobit recovery model on a table of loans."""

from downturn_addin.framework.job import Button, Input, Job, SheetFunction
from downturn_addin.framework.job import Progress as Progress
from downturn_addin.framework.settings import Given as Given
from downturn_addin.jobs.tobit.settings import TobitSettings

JOB = Job(
    package=__name__,
    command="fit tobit",
    title="Tobit fit",
    summary="Fits the Tobit recovery model to loan-level rows.",
    settings=TobitSettings,
    inputs=(Input("loans", "It has a row for each loan and period, defaulted or not", label="Loans"),),
    button=Button("Tobit recovery", "Fit a model", "ChartTypeXYScatterInsertGallery"),
    function=SheetFunction(
        "FIT_TOBIT",
        "Rösch and Scheule (2009), sections 2.4 and 4.2",
        {"data": "A range with headers and a row for each loan and period: defaulted and recovery, or log recovery"},
        ("drivers", "period", "reference", "clip"),
        '{"defaulted","recovery";0,1;1,0.6;0,1;0,1;1,0.3;0,1;1,0.9;0,1;0,1;0,1}',
    ),
)
