"""What the Tobit explains: log recoveries, with total losses and open workouts censored."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from downturn.data.averages import floored, long_run_average
from downturn.data.history import check_clip
from downturn.domain import Array
from downturn.errors import FitError
from downturn.results import Finding, note, warning
from downturn.wording import listing

LEAST_TOTAL_LOSS = 0.05  # unless told otherwise, a recovery this small is a total loss, once there are any
_MANY_OPEN = 0.25  # of the defaults


def numbered_row(at: int) -> str:
    return f"row {at + 1}"


def rows_named(mask: Array, name_row: Callable[[int], str]) -> str:
    at = np.flatnonzero(mask)
    return listing(map(name_row, at[:8].tolist())) + (f" and {at.size - 8:,} more" if at.size > 8 else "")


def _log_recovery(
    recovery: ArrayLike, defaulted: ArrayLike, clip: float | None = None, name_row: Callable[[int], str] = numbered_row
) -> tuple[Array, list[Finding]]:

    check_clip(clip)
    rate, default = np.asarray(recovery, dtype=float), np.asarray(defaulted, dtype=bool)
    or_clip = "or set the clip option (such as 0.001)"
    faults = [(np.isnan(rate), "has no recovery", "enter it, or use fit_recoveries, which takes it as open")]
    if clip is None:
        faults += [
            (rate <= 0, "has a recovery of 0 or less, whose logarithm is infinite", f"correct it, {or_clip}"),
            (
                rate >= 1,
                "has a recovery of 1 or more, which the model calls no default",
                f"mark it as not defaulted, {or_clip}",
            ),
        ]
    found = [
        f"a default {fault} ({rows_named(default & mask, name_row)}): {mend}"
        for mask, fault, mend in faults
        if (default & mask).any()
    ]
    if found:
        raise FitError("; ".join(found), setting="clip")
    checks = []
    if (ignored := ~default & (rate > 0) & (rate < 1)).any():
        checks.append(
            warning(
                "not_defaulted",
                f"Not marked as defaulted, so the recovery is not used: {rows_named(ignored, name_row)}.",
            )
        )
    if clip is not None and (moved := default & ((rate < clip) | (rate > 1 - clip))).any():
        checks.append(
            warning(
                "clipped",
                f"Clipped to [{clip:g}, {1 - clip:.12g}]: the recovery in {rows_named(moved, name_row)}.",
                setting="clip",
            )
        )
        rate = np.clip(rate, clip, 1 - clip)
    return np.log(np.where(default, rate, 1)), checks


def log_recovery(
    recovery: ArrayLike, defaulted: ArrayLike, clip: float | None = None, name_row: Callable[[int], str] = numbered_row
) -> tuple[Array, list[str]]:
    """The model's response, ln(recovery) for a default and 0 for a survivor, with any warnings.

    It cannot express a total loss or an open workout: `fit_recoveries` takes those.
    """
    y, findings = _log_recovery(recovery, defaulted, clip, name_row)
    return y, [finding.text for finding in findings]


@dataclass(frozen=True)
class Response:
    """`y` and `side` as `prepare` takes them. `observed_lgd` is the closed defaults' mean, before any clip."""

    y: Array
    side: Array
    observed_lgd: float
    total_loss: float = 0.0
    advice: str = "Log recoveries may not be normal here; fit lgd models the defaults alone."


def response_of(
    rate: Array, default: Array, clip: float | None, total_loss: float | None, name_row: Callable[[int], str]
) -> tuple[Response, list[Finding]]:
    is_open, closed = default & np.isnan(rate), rate[default & ~np.isnan(rate)]
    if total_loss is None and clip is None and (closed <= 0).any():
        total_loss = max(LEAST_TOTAL_LOSS, float(closed[closed > 0].min(initial=1)))
    lost = default & (rate < total_loss) if total_loss else np.zeros(rate.size, bool)
    y, checks = _log_recovery(np.where(is_open | lost, np.nan, rate), default & ~is_open & ~lost, clip, name_row)
    side = (~default).astype(np.int8) - (is_open | lost)
    response = Response(y, side, long_run_average(floored(1 - closed)))
    if is_open.any():
        checks.append(
            note(
                "open",
                f"Taken as open workouts, as they have no recovery: {rows_named(is_open, name_row)}. They count as "
                "defaults, and say nothing of the LGD. If slow workouts lose more, the LGD is too low.",
            )
        )
    if is_open.sum() > _MANY_OPEN * default.sum():
        checks.append(
            warning(
                "open",
                f"{is_open.sum():,} of the {default.sum():,} defaults have no recovery, so the LGD rests on the "
                "others. Enter 0 where nothing was recovered; a blank is an open workout.",
            )
        )
    if total_loss:
        y[lost] = np.log(total_loss)
        advice = "Try another total_loss, or use fit lgd, which models the defaults alone."
        response = replace(response, total_loss=total_loss, advice=advice)
        checks.append(
            note(
                "total_loss",
                f"A recovery below {total_loss:.4g} is a total loss, and is censored there: "
                f"{rows_named(lost, name_row) or 'no row'}.",
                setting="total_loss",
            )
        )
    elif clip is not None and (closed < clip).any():
        advice = f"To censor total losses instead, leave out clip, or set total_loss (such as {LEAST_TOTAL_LOSS:g})."
        response = replace(response, advice=advice)
    return response, checks
