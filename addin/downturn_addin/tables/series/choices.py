"""Several countries, frequencies or scenarios in the rows of one series: what they are, and how to choose."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import months_covered
from downturn_addin.tables.series.measures import AREAS, dimensions, is_headed
from downturn_addin.tables.series.projections import SECTIONS, is_marker, texts_of
from downturn_addin.tables.table import Table

_WHOLE = re.compile(r"_?t|tot(?:al)?|all|y15-74|y_ge15|pc_act|sa", re.IGNORECASE)


def _clashes(frame: pd.DataFrame, *within: str) -> int:
    """How many rows repeat a period of their series, and how many lengths of period it has besides one."""
    keys = ["series", *within]
    lengths = frame.drop_duplicates([*keys, "length"])
    return int(frame.duplicated([*keys, "period"]).sum() + lengths.duplicated(keys).sum())


def _example(frame: pd.DataFrame) -> tuple[str, str]:
    """A sign and a label that keep every series: one that they all have, or else the absence of one."""
    reach = frame.groupby("label", sort=False)["series"].nunique()
    shared = reach.index[reach == reach.max()]
    if reach.max() < frame["series"].nunique():
        for name in reach.index:
            if frame["series"][frame["label"] != name].nunique() == frame["series"].nunique():
                return "!=", name
    return "=", next((name for name in shared if _WHOLE.fullmatch(name)), shared[0])


def choices(table: Table, dated: Column, masks: Sequence[Array]) -> str:
    """What must be chosen before each of these sets of rows is one series, with the mend. Empty if nothing must."""
    rows = np.concatenate([np.flatnonzero(mask) for mask in masks])
    covered = months_covered(dated)[rows]
    series = np.repeat(np.arange(len(masks)), [mask.sum() for mask in masks])
    frame = pd.DataFrame({"series": series, "period": dated.cells.codes[rows], "length": np.diff(covered)[:, 0]}, rows)
    frame = frame[covered[:, 0] >= 0]
    found, conditions = [], []
    for column in sorted(dimensions(table), key=lambda column: not is_headed(table, column, AREAS)):
        texts, is_area = texts_of(column), is_headed(table, column, AREAS)
        frame["label"] = texts[frame.index]
        names = frame["label"].unique()
        is_unknown_section = is_headed(table, column, SECTIONS) and not any(map(is_marker, set(texts)))
        splits = is_area or (
            is_unknown_section and frame.drop_duplicates(["series", "label"])["series"].duplicated().any()
        )
        if len(names) < 2 or not (splits or _clashes(frame, "label") < _clashes(frame)):
            continue
        while True:
            sign, name = _example(frame)
            conditions.append(f"where={table.aim}{column.header}{sign}{name}")
            frame = frame[(frame["label"] == name) == (sign == "=")].copy()
            if sign == "=" or _clashes(frame, "label") == _clashes(frame):
                break
        found.append(f'"{column.header}" has {listing(name or "a blank" for name in names)}')
    if not found:
        return ""
    return (
        f"{table.grid.source} holds several series: {', and '.join(found)}; choose, as with {' and '.join(conditions)}"
    )
