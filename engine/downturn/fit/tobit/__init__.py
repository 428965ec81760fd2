"""The Tobit model of log recoveries, on loans that defaulted and loans that did not."""

from downturn.fit.tobit.fitting import fit_recoveries, fit_tobit
from downturn.fit.tobit.response import log_recovery

__all__ = ["fit_recoveries", "fit_tobit", "log_recovery"]
