"""What a back-test returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from downturn.backtest.lights import NO_LIGHT, TOO_FEW, TrafficLights
from downturn.backtest.measures import Gauc, TTest
from downturn.backtest.scale import Scale
from downturn.backtest.stability import Shift
from downturn.domain import Array
from downturn.results import Finding, Result, takes_texts
from downturn.wording import counted, listing

NO_LEVEL = "The pools have no LGDs, so there is no t-test or CLAR."


@dataclass(frozen=True)
class Bucket:
    bucket: str
    defaults: int
    mean_estimated: float | None
    mean_realised: float | None
    t: float | None
    p_value: float | None
    light: str


@dataclass(frozen=True)
class Measures:
    """The measures of one group of defaults. `lights` has t_test, gauc, gauc_test, loss_capture and clar.

    Pools without LGDs have no `mean_estimated`, t-test or CLAR.
    """

    defaults: int
    mean_estimated: float | None
    mean_realised: float
    t_test: TTest
    gauc: Gauc
    clar: float | None
    clar_rescaled: float | None
    loss_capture: float | None
    lights: dict[str, str]


@dataclass(frozen=True)
class Portfolio:
    """The whole book or one segment, on its own scale. `counts` has estimates in its rows."""

    scores: Measures
    scale: Scale
    counts: Array = field(repr=False)
    buckets: list[Bucket] = field(repr=False)
    years: dict[str, Measures] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self.scores) | {
            "own_grades": self.scale.own_grades,
            "buckets": [asdict(bucket) for bucket in self.buckets],
            "counts": self.counts.tolist(),
            "years": {year: asdict(scores) for year, scores in self.years.items()},
        }


def with_light(value: float | None, light: str = NO_LIGHT, shown: str = ".3f") -> str:
    return "n/a" if value is None else f"{value:{shown}}" + f" ({light})" * (light not in (NO_LIGHT, TOO_FEW))


def _line(scores: Measures) -> dict[str, object]:
    lights = scores.lights
    return {
        "Defaults": scores.defaults,
        "Estimated": with_light(scores.mean_estimated, shown=".1%"),
        "Realised": f"{scores.mean_realised:.1%}",
        "t-test p": with_light(scores.t_test.p_value, lights["t_test"]),
        "gAUC": with_light(scores.gauc.value, lights["gauc"]),
        **(
            {}
            if scores.gauc.initial is None
            else {"gAUC's fall, p": with_light(scores.gauc.p_value, lights["gauc_test"])}
        ),
        "CLAR": with_light(scores.clar, lights["clar"]),
        "Loss capture": with_light(scores.loss_capture, lights["loss_capture"]),
    }


def _table(title: str, lines: Mapping[str, Mapping[str, object]]) -> str:
    return pd.DataFrame([{title: name, **line} for name, line in lines.items()]).to_string(index=False, na_rep="")


@takes_texts()
@dataclass(frozen=True, repr=False)
class Backtest(Result):
    """`stability` is of the performing facilities if `of_performing`; otherwise of each year's defaults, unlit."""

    total: Portfolio
    segments: dict[str, Portfolio]
    stability: list[Shift]
    of_performing: bool
    capture_curve: pd.DataFrame
    clar_curve: pd.DataFrame
    limits: TrafficLights
    checks: tuple[Finding, ...]

    def contents(self) -> dict[str, Any]:
        return self.total.to_dict() | {
            "segments": {name: part.to_dict() for name, part in self.segments.items()},
            "psi": [asdict(shift) for shift in self.stability],
            "psi_of": "performing facilities" if self.of_performing else "defaults",
            "limits": asdict(self.limits),
        }

    @property
    def method(self) -> Sequence[str]:
        bucketed = "Realised LGDs" if self.total.scale.pools else "Estimates and realised LGDs"
        lines = [] if self.total.scale.own_grades else [f"{bucketed} are in the ECB's 12 buckets."]
        lines.append(
            "The tests take defaults as independent. Those of one year share its economy, so over several years the "
            "p-values are too small."
        )
        if self.total.scores.gauc.initial is None:
            lines.append("To test whether the gAUC has fallen, set initial_gauc.")
        if not self.of_performing:
            of_defaults = " The one given here is of each year's defaults, and gets no light." * bool(self.stability)
            lines.append(f"The ECB's PSI needs a table of performing facilities.{of_defaults}")
        return lines

    def red_groups(self) -> list[str]:
        """A sentence on where the estimates are too low, which an average over the book can hide."""
        total = self.total
        found = {
            "segment": [name for name, part in self.segments.items() if part.scores.lights["t_test"] == "red"],
            "year": [year for year, scores in total.years.items() if scores.lights["t_test"] == "red"],
            "bucket": [bucket.bucket for bucket in total.buckets if bucket.light == "red"],
        }
        places = [f"{kind}{'s' * (len(names) > 1)} {listing(names)}" for kind, names in found.items() if names]
        return [f"The t-test is red for {'; '.join(places)}."] if places else []

    def answer(self) -> Sequence[str]:
        scores = self.total.scores
        ranking, lights = scores.gauc, scores.lights
        counts = f"{counted(scores.defaults, 'default')}:"
        if scores.mean_estimated is None:
            lines = [f"{counts} realised LGD {scores.mean_realised:.2%}. {NO_LEVEL}"]
        else:
            lines = [
                f"{counts} estimated LGD {scores.mean_estimated:.2%}, realised {scores.mean_realised:.2%}.",
                f"Level: t {with_light(scores.t_test.t)}, p "
                f"{with_light(scores.t_test.p_value, lights['t_test'], '.4f')}. A small p means that the estimates are "
                "too low.",
            ]
        lines += [
            f"Ranking: gAUC {with_light(ranking.value, lights['gauc'], '.4f')}, standard deviation "
            f"{with_light(ranking.sd, shown='.4f')}; CLAR {with_light(scores.clar, lights['clar'])}; loss capture "
            f"{with_light(scores.loss_capture, lights['loss_capture'])}.",
        ]
        if ranking.initial is not None:
            p_value = with_light(ranking.p_value, lights["gauc_test"], ".4f")
            lines.append(f"Against the initial gAUC of {ranking.initial:g}: p {p_value}. A small p means a fall.")
        if self.of_performing:
            last = [shift for shift in self.stability if shift.segment is None][-1]
            lines.append(
                f"Stability from {last.before} to {last.after}: PSI {with_light(last.psi, last.light, '.4f')}."
            )
        return [*lines, *self.red_groups()]

    def evidence(self) -> str:
        total = self.total
        ranking = total.scores.gauc
        buckets = {
            bucket.bucket: {
                "Defaults": bucket.defaults,
                "Estimated": with_light(bucket.mean_estimated, shown=".1%"),
                "Realised": with_light(bucket.mean_realised, shown=".1%"),
                "t": with_light(bucket.t),
                "p": with_light(bucket.p_value, bucket.light),
            }
            for bucket in total.buckets
            if bucket.defaults
        }
        blocks = [
            f"Somers' D of realised given estimated (the ECB's): {with_light(ranking.somers_d, shown='.4f')}. "
            f"Of estimated given realised: {with_light(ranking.somers_d_transposed, shown='.4f')}.",
            _table("Bucket", buckets),
        ]
        if len(self.segments) > 1:
            blocks.append(_table("Segment", {name: _line(part.scores) for name, part in self.segments.items()}))
        if len(total.years) > 1:
            psi = {shift.after: {"PSI": with_light(shift.psi)} for shift in self.stability if not self.of_performing}
            lines = {year: _line(scores) | psi.get(year, {}) for year, scores in total.years.items()}
            blocks.append(_table("Year", lines))
        if self.of_performing:
            shifts = {
                f"{shift.segment or 'All'}, {shift.before} to {shift.after}": {
                    "PSI": with_light(shift.psi, shift.light)
                }
                for shift in self.stability
            }
            blocks.append(_table("Performing", shifts))
        return "\n\n".join(blocks)
