"""The LGD in-default by time in default. EBA/GL/2017/16 §193; EBA/GL/2019/03 §§20-21."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from downturn.calibration.judgements import Judgements
from downturn.data.calibrated import label_key
from downturn.data.in_default import NO_SEGMENT, ElbeLike, curve_table, segment_curves
from downturn.errors import InputError
from downturn.results import Finding, note, points, warning
from downturn.wording import listing

IN_DEFAULT_METHOD = (
    "The LGD in-default is the ELBE, a downturn part and a margin (EBA/GL/2017/16 §193). The downturn part is that at "
    "the moment of default (§21(a)(ii)), but takes no LGD past 100%. The margin is the calibration's, with more "
    "estimation error where fewer defaults lasted that long."
)


@dataclass(frozen=True)
class AtDefault:
    """Some past defaults' averages at the moment of default. `stated` is margins A and B; `sd` is of single LGDs."""

    long_run: float
    before_margins: float
    stated: float
    margin_c: float
    sd: float


def _rows(segment: str | None, curve: pd.DataFrame, start: AtDefault, rules: Judgements) -> pd.DataFrame:
    """§21(b) allows the performing loans' downturn part only where it is the more conservative, so the larger
    counts."""
    elbe, behind = curve["elbe"].to_numpy(), curve["defaults"].to_numpy()
    at_default = elbe[0] if curve["months"].iloc[0] == 0 else start.long_run
    rise = max(start.before_margins - min(start.long_run, at_default), 0)
    downturn = np.clip(max(start.before_margins, 1) - elbe, 0, rise)
    sizes = np.maximum(behind, 1)
    further = ndtri(rules.confidence) * start.sd * np.sqrt(np.fmax(1 / sizes - 1 / sizes[0], 0))
    margin = start.stated + np.hypot(start.margin_c, further)
    months = curve["months"].to_numpy()
    return pd.DataFrame(
        {
            "segment": segment,
            "months_in_default": months if (months % 1).any() else months.astype(int),
            "elbe": elbe,
            "downturn": downturn,
            "margin": margin,
            "lgd": elbe + downturn + margin,
            "defaults": pd.array(behind.round(), "Int64"),
        }
    )


def _checks(segment: str | None, curve: pd.DataFrame, start: AtDefault, rules: Judgements) -> Iterator[Finding]:
    whose, first = f" of {segment}" * bool(segment), curve.iloc[0]
    if first["months"] == 0 and (gap := abs(first["elbe"] - start.long_run)) > rules.material_gap:
        text = (
            f"The ELBE{whose} at the moment of default is {first['elbe']:.1%}, {points(gap)} from the long-run average "
            f"of {start.long_run:.1%}. Check that the curve is of these defaults."
        )
        yield warning("other_curve", text, effect=gap, setting="elbe_curve")
    if len(thin := curve["months"][curve["defaults"] < rules.min_defaults]):
        text = (
            f"From {thin.iloc[0]:g} months, the ELBE{whose} rests on fewer than {rules.min_defaults} defaults, so its "
            "margin is wider."
        )
        yield note("thin_elbe", text)


def in_default_lines(table: pd.DataFrame) -> list[str]:
    """The table as text."""
    shown = table.dropna(axis=1, how="all").astype({"months_in_default": str})
    if "defaults" in shown:
        shown["defaults"] = shown["defaults"].astype("string").fillna("")
    return ["LGD in-default", *shown.to_string(index=False, float_format="{:.1%}".format).splitlines()]


def in_default_table(
    given: ElbeLike, segment: str | None, whole: AtDefault, parts: Mapping[str, AtDefault], rules: Judgements
) -> tuple[pd.DataFrame, list[Finding]]:
    """`whole` is of the calibration's `segment`. `parts` are of the segments that its defaults name."""
    table, checks = curve_table(given)
    curves = segment_curves(table)
    spelt = {label_key(name): curve for name, curve in curves.items()}
    own = {name: start for name, start in parts.items() if label_key(name) in spelt}
    used: list[tuple[str | None, pd.DataFrame, AtDefault]]
    if segment and label_key(segment) in spelt:
        used = [(segment, spelt[label_key(segment)], whole)]
    elif own:
        alone = segment if len(parts) == 1 else None
        used = [(alone or name, spelt[label_key(name)], start) for name, start in own.items()]
        if lacking := [name for name in parts if name not in own]:
            text = f"The ELBE curve has no rows for {listing(lacking)}, so there is no LGD in-default for them."
            checks.append(warning("no_curve", text, setting="elbe_curve"))
    elif NO_SEGMENT in spelt or (len(curves) == 1 and not segment and not parts):
        used = [(segment, spelt.get(NO_SEGMENT, next(iter(curves.values()))), whole)]
    else:
        ours = f"are of {listing([segment] if segment else parts)}" if segment or parts else "name no segment"
        raise InputError(
            f"the ELBE curve is for {listing(curves) or 'nothing'}, but the defaults {ours}; give the two the same "
            "column segment",
            setting="elbe_curve",
        )
    checks += [finding for each in used for finding in _checks(*each, rules)]
    return pd.concat([_rows(*each, rules) for each in used], ignore_index=True), checks
