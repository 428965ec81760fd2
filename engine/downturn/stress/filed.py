"""The calibrated downturn LGD that a bank files, for the capital along a scenario."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.data.calibrated import WEIGHTS, CalibratedLgds, label_key, label_keys
from downturn.domain import Array
from downturn.errors import InputError
from downturn.results import Finding, note, points, warning
from downturn.wording import counted, listing

PROVISIONAL = "provisional, as the calibration is"
_MIXES = {"ead": "today's EAD", "defaults": "past defaults"}
_MATERIAL = 0.05  # a gap between two long-run averages that different years or weights would seldom make


@dataclass(frozen=True)
class FiledLgd:
    """Margins included. `weighted_by` is the column that weighs the pools, where the calibration has any."""

    downturn_lgd: float
    long_run_lgd: float
    provisional: bool
    segment: str | None
    pools: int
    weighted_by: str | None

    @property
    def basis(self) -> str:
        whose = "The calibration's" + f" for {self.segment}" * bool(self.segment)
        pools = f": {counted(self.pools, 'pool')}, weighted by {_MIXES[self.weighted_by]}" if self.weighted_by else ""
        return whose + pools + f". It is {PROVISIONAL}" * self.provisional


def _rows(table: CalibratedLgds, segment: str | None) -> tuple[str | None, Array]:
    """The segment that they name, if any, and their positions."""
    keys = label_keys(table.table, "segment")
    named = {key: str(table.table["segment"].iloc[at]) for at, key in enumerate(keys) if key}
    if segment is None and len(named) > 1 and (table.pools != "").all():  # the pools of the whole book
        return None, np.flatnonzero(table.has_figures)
    wanted = next(iter(named), "") if segment is None and len(named) < 2 else label_key(segment)
    if wanted not in named and (not (keys == "").any() or (segment is None and named)):
        whose = "names no one segment" if segment is None else f"is of {segment}"
        raise InputError(
            f"the calibration is for {listing(named.values()) or 'nothing'}, but the history {whose}; run one segment "
            "at a time, or choose the calibration's rows",
            setting="calibration",
        )
    ((_, _, rows),) = table.by_segment(pd.Categorical([wanted]))
    return named.get(wanted), rows


def filed_lgd(table: CalibratedLgds, segment: str | None) -> FiledLgd:
    """Pools are weighted by today's EAD where the table has it, as capital is; otherwise by their past defaults."""
    name, rows = _rows(table, segment)
    if not rows.size:
        raise InputError(f"the calibration has no LGD for {name or 'the book'}; calibrate it", setting="calibration")
    pooled, weighted_by, weights = rows[table.pools[rows] != ""], None, None
    if pooled.size:
        rows = pooled
        weighted_by = next((column for column in WEIGHTS if table.optional(column)[rows].sum() > 0), None)
        if weighted_by is None:
            raise InputError(
                "the calibration is by pool, and does not say how large each is; add a column ead, filled for each",
                setting="calibration",
            )
        weights = table.optional(weighted_by)[rows]
    downturn, long_run = (float(np.average(lgds[rows], weights=weights)) for lgds in (table.downturn, table.long_run))
    return FiledLgd(downturn, long_run, bool(table.is_provisional[rows].any()), name, pooled.size, weighted_by)


def filed_checks(filed: FiledLgd, long_run: float, paths: Mapping[str, pd.DataFrame]) -> Iterator[Finding]:
    """`long_run` is the history's own average."""
    for name, path in paths.items():
        if (above := path["lgd"][path["lgd"] > filed.downturn_lgd]).size:
            text = (
                f"{name}: the LGD passes the calibrated downturn LGD of {filed.downturn_lgd:.1%} in "
                f"{listing(above.index)}, and reaches {above.max():.1%}. Capital stays at the calibrated LGD, which "
                "such a downturn would raise."
            )
            yield warning("above_filed_lgd", text, figure="capital")
    if abs(gap := filed.long_run_lgd - long_run) > _MATERIAL:
        text = (
            f"The calibration's long-run LGD is {filed.long_run_lgd:.1%}, {points(gap)} from the history's "
            f"{long_run:.1%}."
        )
        if filed.weighted_by == "ead":
            yield note("other_mix", f"{text} The first is at today's mix of pools, which the losses do not follow.")
        else:
            yield warning("other_calibration", f"{text} Check that it is of these loans.", setting="calibration")
