"""An LGD regression on defaulted loans alone: two-limit Tobit, fractional logit or beta."""

from downturn.fit.lgd.fitting import LgdFit, fit_lgd
from downturn.fit.lgd.model import LgdModel, Scores

__all__ = ["LgdFit", "LgdModel", "Scores", "fit_lgd"]
