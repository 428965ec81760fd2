"""Usual headers, and a setting, that several jobs declare alike."""

from downturn_addin.framework.options import Option

DEFAULT_DATES = "default date, date of default, default dt, defaulted on, default start, default start date"
END_DATES = (
    "end date, close date, closed date, closing date, closure date, resolution date, exit date, default end date, "
    "workout end date, date closed"
)
OUTCOMES = "outcome, status, resolution, resolution type, workout status, workout outcome, default status"
BAD = Option("text", "NAME=high or NAME=low: which way is bad, for a series whose name does not show it", rare=True)
LTV = "ltv, loan to value, loan to value ratio, current ltv, ltv at default"
