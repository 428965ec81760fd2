"""The two tables by segment that other jobs write: a calibration, and ELBE by time in default."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.exposures import MONTHS, UNCAPPED_LGD
from downturn.domain import Array, Interval
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.table import Table


def _column(table: Table, source: str, header: str) -> Column | None:
    """These tables have fixed headers. Their roles are named apart from the settings, which are the loan list's."""
    column = table.lookup(header, source)
    if column is not None:
        table.roles[f"{source} {header}"] = column.header
    return column


def _numbers(table: Table, source: str, header: str, domain: Interval) -> Array:
    """NaN for a blank, as in the row of a segment that had no result."""
    column = _column(table, source, header)
    if column is None:
        raise InputError(f'the {source} table has no column "{header}"; it has {table.listing}', setting=source)
    values = column.rates(table.checks, most=domain.high, usual=np.inf) if domain.is_rate else column.numbers()
    if (bad := ~domain.holds(values) & ~np.isnan(values)).any():
        raise InputError(f"in the {source} table, {column.fault(int(bad.argmax()), domain.wanted)}", setting=source)
    return values


def _segments(table: Table, source: str, segments: pd.Categorical) -> dict[str, list[str]]:
    """Spelt as the loan list spells them."""
    column, spelt = _column(table, source, "segment"), {name_key(name): name for name in segments.categories}
    keys = [name_key(column.cells[at]) for at in range(table.rows.size)] if column else []
    return {"segment": [spelt.get(key, key) for key in keys]} if column else {}


def read_calibration(table: Table, segments: pd.Categorical) -> pd.DataFrame:
    lgds = {name: _numbers(table, "calibration", name, UNCAPPED_LGD) for name in ("long_run_lgd", "downturn_lgd")}
    return pd.DataFrame({**lgds, **_segments(table, "calibration", segments)}, table.rows)


def read_elbe(table: Table, segments: pd.Categorical) -> pd.DataFrame:
    curve = {
        "months_in_default": _numbers(table, "elbe_curve", "months_in_default", MONTHS),
        "elbe": _numbers(table, "elbe_curve", "elbe", UNCAPPED_LGD),
    }
    if counts := _column(table, "elbe_curve", "defaults"):
        curve["defaults"] = counts.numbers()
    return pd.DataFrame({**curve, **_segments(table, "elbe_curve", segments)}, table.rows)
