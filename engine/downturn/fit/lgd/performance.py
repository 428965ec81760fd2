"""How well an LGD model predicts: by band of its own prediction, and on loans that it was not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.errors import InputError
from downturn.fit.lgd.estimate import Estimation, Specification, estimate

MAX_REFITS = 40  # more periods are held out in this many runs of neighbours
FOLDS = 5


@dataclass(frozen=True)
class PredictionBand:
    """Loans of like predicted LGD. `se` is that of the observed mean."""

    defaults: int
    predicted: float
    observed: float
    se: float | None


@dataclass(frozen=True)
class HeldOut:
    """One period, or one fold, and what was predicted for it.

    `out_of_sample` is from a fit to all the others. `out_of_time` is from a fit to the earlier ones, and is given for
    the later half of the periods. `rmse` and `rmse_of_mean` are the errors by loan of the first, and of the others'
    plain mean. `remark` says why a figure is missing.
    """

    period: str
    defaults: int
    observed: float
    fitted: float
    out_of_sample: float | None = None
    out_of_time: float | None = None
    rmse: float | None = None
    rmse_of_mean: float | None = None
    remark: str = ""
    is_fold: bool = False


def calibration(predicted: Array, observed: Array) -> list[PredictionBand]:
    """Up to ten bands of about equal size. Loans with the same prediction stay together."""
    bands = int(np.clip(predicted.size // 10, 2, 10))
    band, levels = pd.factorize(predicted, sort=True)
    if levels.size > bands:
        band = np.searchsorted(np.quantile(predicted, np.arange(1, bands) / bands), predicted)
    groups = pd.DataFrame({"predicted": predicted, "observed": observed}).groupby(band)
    return [
        PredictionBand(len(g), g["predicted"].mean(), g["observed"].mean(), g["observed"].sem() if len(g) > 1 else None)
        for _, g in groups
    ]


def _groups(full: Estimation) -> tuple[Array, list[str], bool]:
    """Each row's group, the groups' names, and whether they are in order of time."""
    periods, rows = full.sample.periods, full.sample.lgd.size
    if periods is None or len(periods.labels) < 2:
        folds = np.random.default_rng(0).permutation(rows) % FOLDS
        return folds, [f"fold {at + 1}" for at in range(folds.max() + 1)], False
    runs = np.array_split(np.array(periods.labels), min(len(periods.labels), MAX_REFITS))
    run_of = np.repeat(np.arange(len(runs)), [run.size for run in runs])
    return run_of[periods.codes], [str(run[0]) if run.size == 1 else f"{run[0]} to {run[-1]}" for run in runs], True


def _predict(loans: pd.DataFrame, spec: Specification, train: Array, test: Array) -> tuple[Estimation, Array]:
    """A fit to some rows, and its predictions for others. The reference level bears on neither, and may be absent."""
    fit = estimate(loans[train], replace(spec, reference={}))
    return fit, fit.model.predict(loans[test])


def hold_out(
    loans: pd.DataFrame,
    spec: Specification,
    full: Estimation,
    figure: Callable[[Estimation], float],
    progress: Callable[[int, int], None] | None = None,
) -> tuple[list[HeldOut], dict[str, float]]:
    """Refit without each period in turn, or each of five folds. Also gives the `figure` of each of those refits.

    The categories among the drivers must be of the categorical type.
    """
    group, names, in_time = _groups(full)
    lgd, fitted = full.sample.lgd, full.model.predict(loans)
    rows, without = [], {}
    for at, name in enumerate(names):
        test = group == at
        row = HeldOut(name, int(test.sum()), lgd[test].mean(), fitted[test].mean(), is_fold=not in_time)
        try:
            fit, predicted = _predict(loans, spec, ~test, test)
            rmse, of_mean = (np.sqrt(np.mean((lgd[test] - guess) ** 2)) for guess in (predicted, lgd[~test].mean()))
            row = replace(row, out_of_sample=predicted.mean(), rmse=rmse, rmse_of_mean=of_mean)
            if in_time:
                without[name] = figure(fit)
            if in_time and 2 * at >= len(names):
                row = replace(row, out_of_time=_predict(loans, spec, group < at, test)[1].mean())
        except InputError as error:
            which = "others" if row.out_of_sample is None else "earlier periods"
            row = replace(row, remark=f"No prediction from the {which}: {error}")
        rows.append(row)
        if progress:
            progress(at + 1, len(names))
    return rows, without


def r_squared_out_of_sample(rows: list[HeldOut]) -> float | None:
    """The share of the plain mean's squared error that the model removes, on loans that neither had seen."""
    errors = [(row.defaults, row.rmse, row.rmse_of_mean) for row in rows if row.rmse is not None]
    if not errors:
        return None
    defaults, model, mean = np.array(errors).T
    return float(1 - defaults @ model**2 / (defaults @ mean**2))
