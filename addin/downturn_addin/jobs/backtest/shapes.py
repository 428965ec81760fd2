"""Which of the two back-tests a table is for."""

from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.jobs.common import shapes


def is_by_reference_date(tables: Tables, settings: BacktestSettings) -> bool:
    """An ELBE beside an estimated LGD is only one more column of a table of defaults."""

    def has(name: str) -> bool:
        stated = getattr(settings, name)
        return stated.lower() != "none" if stated else bool(tables.first.candidates(settings.options()[name].meaning))

    if tables.get("elbe_curve") or has("reference_months"):
        return True
    return (has("elbe") or has("lgd_in_default")) and not has("estimated")


def arrange(tables: Tables, settings: BacktestSettings) -> BacktestSettings:
    """Rows by reference date repeat their ids, but are no monthly panel."""
    return settings if is_by_reference_date(tables, settings) else shapes.arrange(tables, settings)
