"""The jobs: a folder each, which declares its `JOB`. `common/` has what several of them share."""

from downturn_addin.framework.job import Job
from downturn_addin.jobs import (
    backtest,
    calibrate,
    capital,
    compare,
    hui,
    joint,
    lgd,
    pools,
    realised,
    stress,
    tobit,
    vasicek,
)

# In the order of the ribbon.
_LISTED: tuple[Job, ...] = (
    realised.JOB,
    pools.JOB,
    calibrate.JOB,
    backtest.JOB,
    capital.JOB,
    stress.JOB,
    joint.JOB,
    vasicek.JOB,
    tobit.JOB,
    hui.JOB,
    lgd.JOB,
    compare.JOB,
)
JOBS = {job.name: job for job in _LISTED}
