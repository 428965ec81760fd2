"""The tables of gaps to second methods. A row holds the largest gap of a family, and each member's is printed."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from validation import backtest, fit_rs, fits, intervals, lgd_models, portable, ranges, realised, stress
from validation.cases import CASES
from validation.page import Rows

DRAWS, RANGE_DRAWS = 1_000, 20


def _largest(gaps: Iterable[float]) -> str:
    gap = np.max(np.abs(list(gaps)))
    return f"{gap:.0e}" if gap else "0"


def _require(name: str, within: bool) -> None:
    """The page says that every gap is within its allowance, so no table is written that has one outside."""
    if not within:
        raise SystemExit(f"{name} is outside its allowance")


def functions_table() -> Rows:
    families: dict[tuple[str, float], dict[str, tuple[float, float]]] = defaultdict(dict)
    for name, case in CASES.items():
        error, gap = case.worst(DRAWS)[0], portable.worst(name, DRAWS // 5)
        spans = "; ".join(f"{argument} {span.text}" for argument, span in case.spans.items())
        print(f"{name}: error {error:.0e}, LAMBDA {gap:.0e}, at {len(case.draws(DRAWS)):,} points: {spans}")
        _require(name, error < case.tolerance and gap < portable.tolerance(name))
        families[case.method, case.tolerance][name] = error, gap
    for name, over_ranges in ranges.CASES.items():
        error, gap = ranges.worst(name, RANGE_DRAWS)
        print(f"{name}: error {error:.0e}, LAMBDA {gap:.0e}")
        _require(name, error < ranges.ALLOWED and gap < ranges.ALLOWED)
        families[over_ranges.method, ranges.ALLOWED][name] = error, gap
    yield "Functions", "Second method", "Largest error", "The LAMBDA's"
    for (method, _), family in families.items():
        yield ", ".join(f"`{name}`" for name in family), method, *map(_largest, zip(*family.values(), strict=True))


def _by_family(comparisons: Iterable[fits.Comparison]) -> Rows:
    """A family is a model, named before the colon, and a reference, named before any version or remark."""
    families: dict[tuple[str, str], list[float]] = defaultdict(list)
    for found in comparisons:
        print(f"{found.fit}, against {found.reference}: {found.gaps.max():.0e} over {len(found.ours)} figures")
        _require(found.fit, found.allowed is None or bool((found.gaps <= found.allowed).all()))
        reference = re.split(r",| \d", found.reference)[0]
        families[found.fit.partition(":")[0], reference] += list(found.gaps)
    yield "Model", "Reference", "Largest gap"
    for (model, reference), gaps in families.items():
        yield model, reference, _largest(gaps)


def fits_table() -> Rows:
    stored = [fits.Comparison(**found) for found in json.loads((fits.STORED / "outside.json").read_text())]
    return _by_family([*fits.comparisons(), *stored])


def lgd_models_table() -> Rows:
    return _by_family(lgd_models.comparisons())


def jobs_table() -> Rows:
    yield "Figure", "Second method", "Largest gap"
    gaps = map(realised.gap_on_the_sample, ("exposure", "loss"))
    yield "Each realised LGD of the sample", "One cash flow at a time, in 30 digits", _largest(gaps)

    samples = [backtest.sample(seed, grades=grades) for seed in range(5) for grades in (None, 7, 20)]
    gaps = [gap for sample in samples for gap in backtest.gaps(sample).values()]
    yield "The back-test's statistics", "SciPy, and loops over pairs of defaults", _largest(gaps)

    gaps = map(stress.gap_to_simulation, ("real_estate", "corporate"))
    yield "Scenario paths and bands (relative gap)", "Least squares and a million draws", _largest(gaps)

    histories = [fits.us_history(segment, obligors=None) for segment in ("corporate", "real_estate")]
    gaps = [intervals.worst_gap(history, level) for history in histories for level in intervals.LEVELS]
    yield "The probability beyond a bound of `fit joint`", "200,000 draws, by dense matrices", _largest(gaps)

    cases = list(fit_rs.histories(12))
    gaps = [share - 0.025 for args in cases for share in fit_rs.tails(*args) if share > 0]  # none lies beyond 1
    yield "The same for `FIT_RS`", "The same", _largest(gaps)
    yield "`FIT_RS` as a LAMBDA", "The add-in's maximum likelihood", _largest(map(fit_rs.lambda_gap, cases))
