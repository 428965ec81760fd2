"""The dynamics of a PD series and a price series, for Hui's provision."""

from downturn.fit.dynamics.fitting import fit_dynamics

__all__ = ["fit_dynamics"]
