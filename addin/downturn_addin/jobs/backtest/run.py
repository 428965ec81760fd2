"""The back-test on a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from downturn.backtest import Backtest, backtest
from downturn.backtest.lights import NO_LIGHT, TOO_FEW
from downturn.backtest.study import Scores
from downturn.errors import some
from downturn.workout.rules import counted
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.outcome import Figure, Result
from downturn_addin.jobs.backtest.reading import read_defaults, read_initial, read_performing
from downturn_addin.jobs.backtest.settings import BacktestSettings


def _lit(value: float | None, light: str = NO_LIGHT, shown: str = ".3f") -> str:
    return "n/a" if value is None else f"{value:{shown}}" + f" ({light})" * (light not in (NO_LIGHT, TOO_FEW))


def _line(scores: Scores) -> dict[str, object]:
    lights = scores.lights
    return {
        "Defaults": scores.defaults,
        "Estimated": f"{scores.mean_estimated:.1%}",
        "Realised": f"{scores.mean_realised:.1%}",
        "t-test p": _lit(scores.t_test.p_value, lights["t_test"]),
        "gAUC": _lit(scores.gauc.value, lights["gauc"]),
        **({} if scores.gauc.initial is None else {"gAUC's fall, p": _lit(scores.gauc.p_value, lights["gauc_test"])}),
        "CLAR": _lit(scores.clar, lights["clar"]),
        "Loss capture": _lit(scores.loss_capture, lights["loss_capture"]),
    }


def _table(title: str, lines: Mapping[str, Mapping[str, object]]) -> str:
    return pd.DataFrame([{title: name, **line} for name, line in lines.items()]).to_string(index=False, na_rep="")


def red_groups(tested: Backtest) -> list[str]:
    """A sentence on where the estimates are too low, which an average over the book can hide."""
    total = tested.total
    found = {
        "segment": [name for name, part in tested.segments.items() if part.scores.lights["t_test"] == "red"],
        "year": [year for year, scores in total.years.items() if scores.lights["t_test"] == "red"],
        "bucket": [bucket.bucket for bucket in total.buckets if bucket.light == "red"],
    }
    places = [f"{kind}{'s' * (len(names) > 1)} {some(names)}" for kind, names in found.items() if names]
    return [f"The t-test is red for {'; '.join(places)}."] if places else []


@dataclass(frozen=True, kw_only=True)
class Tested(Result):
    backtest: Backtest
    read: Sequence[pd.DataFrame]

    def answer(self) -> Sequence[str]:
        scores = self.backtest.total.scores
        ranking, lights = scores.gauc, scores.lights
        lines = [
            f"{counted(scores.defaults, 'default')}: estimated LGD {scores.mean_estimated:.2%}, realised "
            f"{scores.mean_realised:.2%}.",
            f"Level: t {_lit(scores.t_test.t)}, p {_lit(scores.t_test.p_value, lights['t_test'], '.4f')}. "
            "A small p means that the estimates are too low.",
            f"Ranking: gAUC {_lit(ranking.value, lights['gauc'], '.4f')}, standard deviation "
            f"{_lit(ranking.sd, shown='.4f')}; CLAR {_lit(scores.clar, lights['clar'])}; loss capture "
            f"{_lit(scores.loss_capture, lights['loss_capture'])}.",
        ]
        if ranking.initial is not None:
            p_value = _lit(ranking.p_value, lights["gauc_test"], ".4f")
            lines.append(f"Against the initial gAUC of {ranking.initial:g}: p {p_value}. A small p means a fall.")
        if self.backtest.of_performing:
            last = [shift for shift in self.backtest.stability if shift.segment is None][-1]
            lines.append(f"Stability from {last.before} to {last.after}: PSI {_lit(last.psi, last.light, '.4f')}.")
        return [*lines, *red_groups(self.backtest)]

    def text(self) -> str:
        tested, total = self.backtest, self.backtest.total
        ranking = total.scores.gauc
        buckets = {
            bucket.bucket: {
                "Defaults": bucket.defaults,
                "Estimated": _lit(bucket.mean_estimated, shown=".1%"),
                "Realised": _lit(bucket.mean_realised, shown=".1%"),
                "t": _lit(bucket.t),
                "p": _lit(bucket.p_value, bucket.light),
            }
            for bucket in total.buckets
            if bucket.defaults
        }
        blocks = [
            f"Somers' D of realised given estimated (the ECB's): {_lit(ranking.somers_d, shown='.4f')}. "
            f"Of estimated given realised: {_lit(ranking.somers_d_transposed, shown='.4f')}.",
            _table("Bucket", buckets),
        ]
        if len(tested.segments) > 1:
            blocks.append(_table("Segment", {name: _line(part.scores) for name, part in tested.segments.items()}))
        if len(total.years) > 1:
            psi = {shift.after: {"PSI": _lit(shift.psi)} for shift in tested.stability if not tested.of_performing}
            lines = {year: _line(scores) | psi.get(year, {}) for year, scores in total.years.items()}
            blocks.append(_table("Year", lines))
        if tested.of_performing:
            shifts = {
                f"{shift.segment or 'All'}, {shift.before} to {shift.after}": {"PSI": _lit(shift.psi, shift.light)}
                for shift in tested.stability
            }
            blocks.append(_table("Performing", shifts))
        return "\n\n".join(blocks)

    def figures(self) -> Sequence[Figure]:
        scores = self.backtest.total.scores
        return (
            Figure("mean_estimated", "Estimated LGD", scores.mean_estimated, charted=True),
            Figure("mean_realised", "Realised LGD", scores.mean_realised, charted=True),
            Figure("p_value", "t-test p-value", scores.t_test.p_value, "0.0000"),
            Figure("gauc", "gAUC", scores.gauc.value, "0.0000"),
        )

    def to_dict(self) -> dict[str, Any]:
        return self.backtest.to_dict()

    def series(self) -> Iterable[Values]:
        return (frame[name].array for frame in self.read for name in frame)


def run(tables: Tables, settings: BacktestSettings) -> Tested:
    limits, notes = settings.limits(), list[str]()
    defaults = read_defaults(tables["defaults"], settings, notes)
    performing = read_performing(table, settings) if (table := tables.get("performing")) else None
    initial = read_initial(settings, defaults, notes)
    tested = backtest(defaults, initial_gauc=initial, performing=performing, buckets=settings.buckets, limits=limits)
    read = [defaults] if performing is None else [defaults, performing]
    return Tested(backtest=tested, read=read, warnings=tested.warnings, notes=(*notes, *tested.notes))
