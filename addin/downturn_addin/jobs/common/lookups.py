"""The two tables by segment that other jobs write: a calibration, and the ELBE or LGD by time in default."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.calibrated import WEIGHTS
from downturn.data.exposures import MONTHS, UNCAPPED_LGD
from downturn.domain import NON_NEGATIVE, POSITIVE, Array, Interval
from downturn_addin.jobs.common.refusals import Refusals
from downturn_addin.tables.column import Column, label, name_key
from downturn_addin.tables.table import Table

_LGD_IN_DEFAULT = Interval(0, 5, "a fraction from 0 to 5", is_rate=True)  # a margin on a few old defaults is wide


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


def _read(table: Table, source: str, domains: Mapping[str, Interval]) -> pd.DataFrame:
    refusals, columns = Refusals(), {}
    for header, domain in domains.items():
        with refusals.gathering():
            columns[header] = _numbers(table, source, header, domain)
    refusals.raise_any()
    frame = pd.DataFrame(columns, table.rows)
    if segments := _column(table, source, "segment"):
        segments.refuse_errors()
        frame["segment"] = segments.labels()
    return frame


def read_calibration(table: Table) -> pd.DataFrame:
    frame = _read(table, "calibration", {"long_run_lgd": UNCAPPED_LGD, "downturn_lgd": UNCAPPED_LGD})
    if flags := _column(table, "calibration", "provisional"):
        if (unclear := flags.flag_reading.unreadable).any():
            fault = flags.fault(int(unclear.argmax()), "TRUE or FALSE")
            raise InputError(f"in the calibration table, {fault}", setting="calibration")
        frame["provisional"] = flags.flag_reading.values == 1
    if pools := _column(table, "calibration", "pool"):
        frame["pool"] = [label(pools.cells[at]) for at in range(table.rows.size)]
    for header, domain in {"scale": POSITIVE, **dict.fromkeys(WEIGHTS if pools else (), NON_NEGATIVE)}.items():
        if _column(table, "calibration", header):
            frame[header] = _numbers(table, "calibration", header, domain)
    return frame


def read_elbe(table: Table) -> pd.DataFrame:
    if not (table.lookup("months_in_default", "elbe_curve") and table.lookup("elbe", "elbe_curve")):
        raise InputError(
            f'the ELBE curve needs the columns "months_in_default" and "elbe", but has {table.listing}',
            setting="elbe_curve",
        )
    frame = _read(table, "elbe_curve", {"months_in_default": MONTHS, "elbe": UNCAPPED_LGD})
    if counts := _column(table, "elbe_curve", "defaults"):
        frame["defaults"] = counts.numbers()
    if _column(table, "elbe_curve", "lgd"):
        frame["lgd"] = _numbers(table, "elbe_curve", "lgd", _LGD_IN_DEFAULT)
    return frame


def spelt_as(segments: pd.Categorical, frame: pd.DataFrame | None) -> pd.DataFrame | None:
    """One of those tables, with its segments spelt as the loan list spells them."""
    if frame is None or "segment" not in frame:
        return frame
    spelt = {name_key(name): name for name in segments.categories}
    keys = [name_key(None if pd.isna(name) else name) for name in frame["segment"]]
    return frame.assign(segment=[spelt.get(key, key) for key in keys])
