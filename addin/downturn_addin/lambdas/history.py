"""The helpers of FIT_RS. x and y are columns of probits: of the default rates and of the LGDs.

DT.RANGE mirrors `downturn.fit.joint.dlgd_range`, and DT.ONE_YEAR the joint fit's check of each period's influence.
"""

from scipy.special import ndtr

from downturn.domain import Array
from downturn.fit.joint.checks import MATERIAL
from downturn.fit.joint.dlgd_range import AUTOCORRELATIONS, PRIOR_POWER, STRESS_SCORES, TAIL, VARIANCE_SCORES, shares
from downturn.fit.joint.history_checks import INFLUENTIAL
from downturn.regulation import CONFIDENCE
from downturn_addin.lambdas.helpers import array


def _rounded(values: Array) -> str:
    """The last digits vary with NumPy's version, and the workbooks must come out the same everywhere."""
    return array(values.round(13))


HISTORY_HELPERS = {
    "DT.PROBITS": ("The probit of each of some fractions.", "LAMBDA(x, MAP(x, LAMBDA(v, NORM.S.INV(v))))"),
    "DT.FLAT": (
        "Whether either series is constant, or follows from the other.",
        "LAMBDA(x, y, IFERROR(MIN(VAR.P(x), VAR.P(y)) * (1 - CORREL(x, y)^2) < 1E-14, TRUE))",
    ),
    "DT.PERSISTENCE": (
        "The correlation of each value with the one before.",
        """LAMBDA(x, LET(now, DROP(x, 1), before, DROP(x, -1),
            IF(MIN(MAX(now) - MIN(now), MAX(before) - MIN(before)) < 1E-12, "n/a", CORREL(now, before))))""",
    ),
    "DT.ERROR": (
        "The standard error of the LGD at z deviations of the default factor, if years were independent.",
        """LAMBDA(y, rho, z, LET(b, STDEV.P(y), own, b^2 * (1 - rho^2), t, (AVERAGE(y) + z * b * rho) / SQRT(1 + own),
            EXP(DT.LOGPDF(t)) * SQRT(((b^2 + z^2 * (own + (b * rho)^2 / 2)) / (1 + own)
                + (t * own / (1 + own))^2 / 2) / ROWS(y))))""",
    ),
    "DT.ONE_YEAR": (
        "Whether leaving out one year moves the downturn LGD far, for its standard error.",
        f"""LAMBDA(x, y, LET(n, ROWS(x), z, NORM.S.INV({CONFIDENCE}), u, x - AVERAGE(x), v, y - AVERAGE(y),
            rest, LAMBDA(p, q, (SUM(p * q) - n / (n - 1) * p * q) / (n - 1)),
            lgd, LAMBDA(mean, xx, xy, yy, DT.CDF((mean + z * xy / SQRT(xx)) / SQRT(1 + yy - xy^2 / xx))),
            whole, lgd(AVERAGE(y), VAR.P(x), SUM(u * v) / n, VAR.P(y)),
            moves, MAP(AVERAGE(y) - v / (n - 1), rest(u, u), rest(u, v), rest(v, v),
                LAMBDA(mean, xx, xy, yy, IF(MIN(xx, yy) < 1E-14, 0, ABS(lgd(mean, xx, xy, yy) - whole)))),
            AND(n > 5, MAX(moves) > MAX({MATERIAL}, {INFLUENTIAL} * DT.ERROR(y, CORREL(x, y), z)))))""",
    ),
    "DT.WHITENED": (
        "The product of two columns through the inverse of an AR(1) correlation matrix, for each autocorrelation.",
        """LAMBDA(u, v, lag, LET(same, u * v, (SUM(same) + lag^2 * SUM(DROP(DROP(same, 1), -1))
            - lag * SUM(DROP(u, 1) * DROP(v, -1) + DROP(u, -1) * DROP(v, 1))) / (1 - lag^2)))""",
    ),
    "DT.SHARES": (
        "Weights that sum to 1, from their logarithms.",
        "LAMBDA(logs, LET(weights, EXP(logs - MAX(logs)), weights / SUM(weights)))",
    ),
    "DT.MIXTURE": (
        "The p quantile of a mixture of normal distributions.",
        """LAMBDA(p, weights, means, sds, LET(own, means + sds * NORM.S.INV(p),
            DT.BISECT(LAMBDA(t, SUM(weights * MAP((t - means) / sds, LAMBDA(z, NORM.S.DIST(z, TRUE)))) < p),
            MIN(own), MAX(own), INT(LOG(2 + (MAX(own) - MIN(own)) * 1E+9, 2)))))""",
    ),
    "DT.RANGE": (
        "The ends of the downturn LGD's 95% range. Rows run over autocorrelations, and columns over variances.",
        f"""LAMBDA(x, y, alpha, LET(n, ROWS(x), u, x - AVERAGE(x), v, y - AVERAGE(y), one, 0 * x + 1,
            lag, {_rounded(AUTOCORRELATIONS[:, None])}, chances, {_rounded(ndtr(VARIANCE_SCORES))},
            shares, {_rounded(shares(VARIANCE_SCORES))}, stress_shares, {_rounded(shares(STRESS_SCORES)[:, None])},
            size, DT.WHITENED(one, one, lag), mean_x, DT.WHITENED(u, one, lag) / size,
            mean_y, DT.WHITENED(v, one, lag) / size, xx, DT.WHITENED(u, u, lag) - size * mean_x^2,
            tilt, (DT.WHITENED(u, v, lag) - size * mean_x * mean_y) / xx,
            residual, DT.WHITENED(v, v, lag) - size * mean_y^2 - tilt^2 * xx,
            shared, ({PRIOR_POWER} - (n - 1) / 2) * LN(1 - lag^2) - LN(size) / 2,
            squares, LAMBDA(freedom, MAP(chances, LAMBDA(p, CHISQ.INV.RT(p, freedom)))),
            spread, SQRT(xx / squares(n - 1)), first, DT.SHARES(shared - (n - 1) / 2 * LN(xx)) * shares,
            stressed, MAP({_rounded(ndtr(STRESS_SCORES)[:, None])},
                LAMBDA(p, DT.MIXTURE(p, first, mean_x + NORM.S.INV(alpha) * spread, spread / SQRT(size)))),
            weights, DT.SHARES(shared - (n - 2) / 2 * LN(residual) - LN(xx) / 2) * TOROW(stress_shares * shares),
            reach, TOROW(stressed + 0 * shares) - mean_x,
            noise, residual / TOROW(0 * stressed + squares(n - 2)),
            means, (AVERAGE(y) + mean_y + tilt * reach) / SQRT(1 + noise),
            sds, SQRT(noise * (1 / size + reach^2 / xx) / (1 + noise)),
            MAP({array([TAIL, 1 - TAIL])}, LAMBDA(p, DT.CDF(DT.MIXTURE(p, weights, means, sds))))))""",
    ),
}
