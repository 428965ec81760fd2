"""The ECB's back-tests of an LGD model."""

from collections.abc import Sequence

from downturn import InputError
from downturn.backtest import Scale, gauc, psi, t_test
from downturn.backtest.measures import NO_SPREAD
from downturn.backtest.scale import DIGITS, ECB_STARTS, ESTIMATE, MOST_GRADES
from downturn.backtest.stability import SHARES_WITHIN
from downturn.domain import NON_NEGATIVE, Array, Interval
from downturn_addin.cells import Arg
from downturn_addin.functions.declaration import column, declare_over_ranges

USUAL_REALISED = Interval(-1, 3, "an LGD from -1 to 3, as a fraction", is_rate=True)

_SOURCE = "ECB (2019), Instructions for reporting the validation results of internal models, "
_PAIRS = (
    column("estimated", "Each closed default's estimated LGD, as a fraction", ESTIMATE),
    column("realised", "Its realised LGD, as a fraction", USUAL_REALISED),
)
_EXAMPLE = "{0.2;0.3;0.4;0.5;0.6}, {0.1;0.45;0.5;0.4;0.9}"


def _figure(help: str) -> Arg:
    return Arg("figure", help, Interval(1, 3, "1, 2 or 3"), required=False, default=1.0)


def _chosen(figure: float, values: Sequence[float | None], lacking: str) -> float:
    if not figure.is_integer():
        raise InputError(f"figure is {figure:g}; give 1, 2 or 3")
    value = values[int(figure) - 1]
    if value is None:
        raise InputError(lacking)
    return value


def _t_test(estimated: Array, realised: Array, figure: float) -> float:
    test = t_test(estimated, realised)
    lacking = "realised less estimated does not vary; give two or more defaults that differ in it"
    return _chosen(figure, (test.p_value, test.t, test.p_value_two_sided), lacking)


def _gauc(estimated: Array, realised: Array, figure: float) -> float:
    scale = Scale.of(estimated)
    found = gauc(scale.counts(scale.cells(estimated, realised)))
    lacking = "every estimate is in one bucket; give defaults with different estimates"
    return _chosen(figure, (found.value, found.sd, found.somers_d), lacking)


FUNCTIONS = (
    declare_over_ranges(
        "LGD_TTEST",
        _t_test,
        "The p-value of the ECB's one-sided t-test. A small one says that the estimates are too low.",
        args=(*_PAIRS, _figure("1 for the p-value, 2 for t, 3 for the two-sided p-value, by which an ELBE is tested")),
        source=_SOURCE + "§2.6.2.1",
        example=_EXAMPLE,
        portable=f"""LET(gap, realised - estimated, size, ROWS(gap), spread, STDEV.S(gap),
            score, SQRT(size) * AVERAGE(gap) / spread,
            IF(OR(spread < {NO_SPREAD:G}, figure <> INT(figure)), #NUM!, CHOOSE(figure,
                T.DIST(-score, size - 1, TRUE), score, 2 * T.DIST(-ABS(score), size - 1, TRUE))))""",
    ),
    declare_over_ranges(
        "LGD_GAUC",
        _gauc,
        "The ECB's generalised AUC: 0.5 is chance, 1 a perfect ranking. Up to 20 distinct estimates are taken as "
        "grades; more go into the ECB's 12 buckets.",
        args=(
            *_PAIRS,
            _figure("1 for the gAUC, 2 for its standard deviation, 3 for Somers' D of realised given estimated"),
        ),
        source=_SOURCE + "§2.6.3.1 and Annex 2",
        example=_EXAMPLE,
        portable=f"""LET(guess, MAP(estimated, LAMBDA(v, ROUND(v, {DIGITS}))), grades, SORT(UNIQUE(guess)),
            own, ROWS(grades) <= {MOST_GRADES}, edges, IF(own, grades, {{{";".join(f"{x:g}" for x in ECB_STARTS)}}}),
            reached, LAMBDA(v, MAX(1, SUM(1 * (edges <= v)))),
            down, MAP(guess, LAMBDA(v, reached(v))),
            across, MAP(realised, LAMBDA(v, LET(u, ROUND(v, {DIGITS}), IF(own, 1 + SUM(1 * (edges < u)), reached(u))))),
            side, ROWS(edges) + 1, size, ROWS(guess),
            counts, MAKEARRAY(side, side, LAMBDA(i, j, SUM((down = i) * (across = j)))),
            order, MAKEARRAY(side, side, LAMBDA(i, j, SIGN(i - j))),
            net, MMULT(MMULT(order, counts), TRANSPOSE(order)),
            totals, MMULT(counts, SEQUENCE(side, 1, 1, 0)), pairs, size ^ 2 - SUM(totals ^ 2),
            somers, SUM(counts * net) / pairs,
            IF(figure <> INT(figure), #NUM!, CHOOSE(figure,
                (somers + 1) / 2, SQRT(SUM(counts * (net - somers * (size - totals)) ^ 2)) / pairs, somers)))""",
    ),
    declare_over_ranges(
        "LGD_PSI",
        psi,
        "Population stability index between two dates, from each bucket's count or share.",
        args=(
            column("before", "Each bucket's count or share of facilities at the first date", NON_NEGATIVE),
            column("after", "The same at the second date", NON_NEGATIVE),
        ),
        source=_SOURCE + "§2.6.4.2",
        example="{0.5;0.3;0.2}, {0.4;0.35;0.25}",
        portable=f"""LET(sound, LAMBDA(x, OR(MAX(x) > 2, SUM(MAP(x, LAMBDA(v, v - INT(v)))) = 0,
                ABS(SUM(x) - 1) <= {SHARES_WITHIN})),
            IF(AND(sound(before), sound(after)), SUM(MAP(before / SUM(before), after / SUM(after),
                LAMBDA(was, now, IF(was = now, 0, (now - was) * LN(now / was))))), #NUM!))""",
    ),
)
