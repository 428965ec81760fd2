"""LGD pools, from the drivers of past defaults, and each of today's loans in its pool."""

from downturn_addin.framework.job import Button, Input, Job, Output
from downturn_addin.jobs.common.declared import ANY_SHAPE
from downturn_addin.jobs.pools.settings import PoolsSettings

JOB = Job(
    package=__name__,
    command="pools",
    title="LGD pools",
    summary="Finds a few LGD pools from the drivers of past defaults, tests them, and gives today's loans their pools.",
    settings=PoolsSettings,
    inputs=(
        Input(
            "defaults",
            "It has a row for each default, with its LGD and drivers",
            shapes=ANY_SHAPE,
            needs=(("lgd", "recovery", "loss"),),
            label="Defaults",
        ),
        Input(
            "book",
            "It has a row for each of today's loans, with the same drivers",
            required=False,
            headed_as=("id", "segment"),
            named_by=("drivers",),
            label="Current book",
        ),
        Input(
            "rules",
            "It gives your own pools in place of a search, in the columns pool, rule and perhaps segment",
            required=False,
            headed_as=("pool", "rule"),
            label="Pool rules",
        ),
    ),
    outputs=(
        Output("table", "Each pool's rule and LGD, to edit and give back as the rules", label="Pool rules"),
        Output(
            "rows", "The defaults, each with its pool", for_another_job=True, label="Defaults by pool", lists="defaults"
        ),
        Output(
            "book_rows", "Today's loans, each with its pool", for_another_job=True, label="Book by pool", lists="book"
        ),
    ),
    button=Button("LGD pools", "Downturn LGD", "OrganizationChartInsert"),
)
