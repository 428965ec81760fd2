"""The shared LAMBDAs, named DT.*. Each mirrors a piece of the engine within what Excel can do.

AND, OR, MIN and MAX collapse arrays, so they appear only where one element is at hand. Tests against 0 go through
SIGN, as some engines take any two numbers within 1e-16 for equal. Local names must not look like cells.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from downturn.asset_classes import CLASS_OF, MARKS, SILENT, TERMS
from downturn.domain import Choice
from downturn.numerics import gauss_legendre
from downturn.regulation import ASSET_CLASS, RULES
from downturn.truncation import MAX_VARIATION


def array(values: Any) -> str:
    """A number, a row or a matrix as Excel writes it, with its 15 digits. NaN becomes -1."""
    if np.ndim(values) == 0:
        return f"{np.nan_to_num(float(values), nan=-1):.15G}"
    return "{" + ";".join(",".join(map(array, row)) for row in np.atleast_2d(values)) + "}"


def _by_class(field: str) -> str:
    return (
        f"INDEX({array(RULES[field])}, kind, regime)"
        if RULES[field].ndim == 2
        else f"INDEX({array(RULES[field])}, 1, kind)"
    )


def _texts(texts: Iterable[str]) -> str:
    return "{" + ",".join(f'"{text}"' for text in texts) + "}"


def position_among(choice: Choice) -> str:
    """A LAMBDA from a label's key to its word's position, counted from 1."""
    places = array([at + 1 for at in choice.spellings.values()])
    return f"LAMBDA(key, INDEX({places}, 1, XMATCH(key, {_texts(choice.spellings)})))"


_IGNORED = array([ord(mark) for mark in Choice.IGNORED + "\t\n\r"])

_CELLS = {
    "DT.NONE": ("Stands for an optional number that was not given.", "LAMBDA(-1E+300)"),
    "DT.HEIGHT": ("Rows of an argument.", "LAMBDA(x, IFERROR(ROWS(x), 1))"),
    "DT.WIDE": ("Columns of an argument.", "LAMBDA(x, IFERROR(COLUMNS(x), 1))"),
    "DT.EACH": (
        "Applies f to each cell of x.",
        "LAMBDA(x, f, IF(DT.HEIGHT(x) * DT.WIDE(x) = 1, f(DT.ONLY(x)), MAP(x, f)))",
    ),
    "DT.ONLY": ("The one value of a cell or of a 1-by-1 array.", "LAMBDA(x, IF(TYPE(x) = 64, INDEX(x, 1, 1), x))"),
    "DT.ERRORS": ("Each cell's error, or 0.", "LAMBDA(x, DT.EACH(x, LAMBDA(v, IF(ISERROR(v), v, 0))))"),
    "DT.TEXT": ("A cell as trimmed text.", 'LAMBDA(v, TRIM(SUBSTITUTE(v & "", UNICHAR(160), " ")))'),
    "DT.PLAIN": (
        "Text that is plainly a number, such as 3.4%, as that number. Dates and commas give #VALUE!.",
        """LAMBDA(words, LET(percent, RIGHT(words, 1) = "%", core,
            UPPER(TRIM(LEFT(words, LEN(words) - IF(percent, 1, 0)))),
            digits, IF(OR(LEFT(core, 1) = "-", LEFT(core, 1) = "+"), MID(core, 2, 255), core),
            rest, REDUCE(digits, {"E+","E-","E",".","0","1","2","3","4","5","6","7","8","9"},
            LAMBDA(kept, piece, SUBSTITUTE(kept, piece, ""))),
            IF(AND(rest = "", digits <> ""), NUMBERVALUE(core, ".", ",") / IF(percent, 100, 1), #VALUE!)))""",
    ),
    "DT.NUMBER": (
        "One cell as a number; a blank takes the fallback.",
        """LAMBDA(v, fallback, IF(ISERROR(v), v, IF(ISNUMBER(v), v, IF(ISLOGICAL(v), #VALUE!,
            IF(DT.TEXT(v) = "", fallback, DT.PLAIN(DT.TEXT(v)))))))""",
    ),
    "DT.NUMBERS": ("Each cell as a number.", "LAMBDA(x, fallback, DT.EACH(x, LAMBDA(v, DT.NUMBER(v, fallback))))"),
    "DT.KEY": (
        "A label in lower case, without spaces or punctuation.",
        f"""LAMBDA(v, REDUCE(LOWER(DT.TEXT(v)), {_IGNORED},
            LAMBDA(kept, code, SUBSTITUTE(kept, UNICHAR(code), ""))))""",
    ),
    "DT.CLASS_LISTED": ("The place of an asset class, from the DT.KEY of a usual label.", position_among(ASSET_CLASS)),
    "DT.CLASS_MARKS": (
        "The DT.KEY of an asset class's label, with a capital letter for each term that it has.",
        f"""LAMBDA(key, REDUCE(key, {_texts(mark + term for term, mark in TERMS)},
            LAMBDA(kept, term, SUBSTITUTE(kept, MID(term, 2, 255), LEFT(term, 1)))))""",
    ),
    "DT.CLASS_BY_RULE": (
        "The place of an asset class, from DT.CLASS_MARKS. The terms must settle it, and there may be no other words.",
        f"""LAMBDA(marked, LET(
            rest, REDUCE(marked, {_texts(MARKS + SILENT)}, LAMBDA(kept, mark, SUBSTITUTE(kept, mark, ""))),
            form, REDUCE("", {_texts(MARKS)},
                LAMBDA(kept, mark, kept & IF(ISNUMBER(FIND(mark, marked)), mark, ""))),
            IF(LEN(rest) > 0, NA(), INDEX({array([ASSET_CLASS.words.index(word) + 1 for word in CLASS_OF.values()])},
                1, XMATCH(form, {_texts(CLASS_OF)})))))""",
    ),
    "DT.CLASS": (
        "The place of an asset class, from the DT.KEY of any of its labels.",
        """LAMBDA(key, LET(listed, DT.CLASS_LISTED(key),
            IF(ISERROR(listed), DT.CLASS_BY_RULE(DT.CLASS_MARKS(key)), listed)))""",
    ),
    "DT.CHOICES": (
        "Each cell's position among some words, whatever its case, spaces or punctuation.",
        """LAMBDA(x, fallback, position, DT.EACH(x, LAMBDA(v, IF(ISERROR(v), v, IF(DT.TEXT(v) = "", fallback,
            IFERROR(position(DT.KEY(v)), #VALUE!))))))""",
    ),
    "DT.INSIDE": (
        "Whether x is between low and high; an end whose flag is 1 is left out.",
        "LAMBDA(x, low, high, above, below, AND(SIGN(x - low) >= above, SIGN(high - x) >= below))",
    ),
    "DT.EDGE": ("Whether a probability is 0 or 1.", "LAMBDA(p, SIGN(p * (1 - p)) = 0)"),
}

# Rounded, as the last digits vary with NumPy's version, and the workbooks must come out the same everywhere.
_NODES, _WEIGHTS = (array(values.round(13)) for values in gauss_legendre(1))

_NUMERICS = {
    "DT.CDF": ("The standard normal distribution function.", "LAMBDA(z, NORM.S.DIST(z, TRUE))"),
    "DT.LOGPDF": ("ln of the standard normal density.", "LAMBDA(z, -(z^2) / 2 - LN(2 * PI()) / 2)"),
    "DT.EXPREL": (
        "(EXP(x) - 1) / x, accurate near 0.",
        "LAMBDA(x, IF(ABS(x) < 0.01, 1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6)))), (EXP(x) "
        "- 1) / x))",
    ),
    "DT.LN1P": (
        "LN(1 + x), accurate near 0.",
        "LAMBDA(x, IF(ABS(x) < 0.001, x * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5)))), LN(1 + x)))",
    ),
    "DT.EXCESS": (
        "The mean of Z - t given Z > t, for a standard normal Z; by Laplace's continued fraction past 3.",
        """LAMBDA(t, IF(t > 3, 1 / REDUCE(t, SEQUENCE(40, 1, 41, -1), LAMBDA(tail, k, t + k / tail)),
            EXP(DT.LOGPDF(t)) / DT.CDF(-t) - t))""",
    ),
    "DT.LOGMILLS": (
        "ln of the Mills ratio.",
        "LAMBDA(t, IF(t > 3, -LN(t + DT.EXCESS(t)), LN(DT.CDF(-t)) - DT.LOGPDF(t)))",
    ),
    "DT.LOGCDF": (
        "ln of DT.CDF, in both tails.",
        "LAMBDA(z, IF(z > 3, DT.LN1P(-DT.CDF(-z)), IF(z > -30, LN(DT.CDF(z)), DT.LOGPDF(z) + DT.LOGMILLS(-z))))",
    ),
    "DT.INVLOG": (
        "The inverse of DT.LOGCDF; by Newton steps where EXP would underflow.",
        """LAMBDA(x, IF(x > -0.5, -NORM.S.INV(-x * DT.EXPREL(x)), IF(x > -600, NORM.S.INV(EXP(x)),
            REDUCE(-SQRT(-2 * x - LN(-4 * PI() * x)), {1,2,3}, LAMBDA(z, k, z - (DT.LOGCDF(z) - x) / -z)))))""",
    ),
    "DT.NODES": (
        "Gauss-Legendre nodes on (0, 1), 16 to a panel.",
        f"LAMBDA(panels, TOCOL((SEQUENCE(panels) - 1 + {_NODES}) / panels))",
    ),
    "DT.WEIGHTS": (
        "The weights of DT.NODES.",
        f"LAMBDA(panels, TOCOL((0 * SEQUENCE(panels) + {_WEIGHTS}) / panels))",
    ),
    "DT.BISECT": (
        "Where the test below(x) turns false on the way from start to finish.",
        """LAMBDA(below, start, finish, steps, REDUCE((start + finish) / 2, SEQUENCE(steps),
            LAMBDA(x, k, x + IF(below(x), 1, -1) * (finish - start) / 2^(k + 1))))""",
    ),
    "DT.SHORTFALL": (
        "The mean of 1 - EXP(Y) given Y < 0, for a normal Y with mean d x s and deviation s.",
        """LAMBDA(d, s, LET(direct, IF(d + s >= 0, DT.LOGMILLS(d) - DT.LOGMILLS(d + s),
            DT.LOGCDF(-d) - DT.LOGCDF(-d - s) - s * (d + s / 2)),
            fall, IF(direct < 0.25, s * SUM(DT.WEIGHTS(1) * MAP(d + s * DT.NODES(1), LAMBDA(t, DT.EXCESS(t)))), direct),
            fall * DT.EXPREL(-fall)))""",
    ),
}

_BASEL = {
    "DT.STRESS": (
        "The stressed default threshold.",
        "LAMBDA(z, corr, alpha, (z + SQRT(corr) * NORM.S.INV(alpha)) / SQRT(1 - corr))",
    ),
    "DT.CPD": (
        "The Vasicek conditional PD.",
        "LAMBDA(p, corr, alpha, IF(OR(DT.EDGE(p), SIGN(corr) = 0), p, DT.CDF(DT.STRESS(NORM.S.INV(p), corr, alpha))))",
    ),
    "DT.CORRELATION": (
        "The Basel asset correlation. Classes count in the order of the help; regime 1 is Basel III.",
        f"""LAMBDA(p, kind, sales, regime, LET(low, {_by_class("corr_low")}, high, {_by_class("corr_high")},
            decay, {_by_class("corr_decay")}, weight, (1 - EXP(-decay * p)) / (1 - EXP(-decay)),
            small, IF(AND(kind = 1, sales >= 0), 0.04 * (50 - MIN(MAX(sales, 5), 50)) / 45, 0),
            (high + (low - high) * weight) * {_by_class("corr_multiplier")} - small))""",
    ),
    "DT.PD_FLOOR": ("The Basel PD floor.", f"LAMBDA(kind, regime, {_by_class('pd_floor')})"),
    "DT.LGD_BENCHMARK": (
        "The supervisory LGD; -1 where there is none.",
        f"LAMBDA(kind, regime, {_by_class('lgd_benchmark')})",
    ),
    "DT.HAS_MATURITY": ("1 for a class with a maturity adjustment.", f"LAMBDA(kind, {_by_class('has_maturity')})"),
}

_PORTFOLIO = {
    "DT.BIVARIATE": (
        "The bivariate normal probability with margins p and q, by Plackett's identity.",
        """LAMBDA(p, q, link, LET(h, NORM.S.INV(p), k, NORM.S.INV(q), a, (h + k)^2 / 8 + 1E-100, b,
            (h - k)^2 / 8 + 1E-100,
            top, ATANH(link), bottom, IF(SIGN(link) > 0, 0, MIN(top, -LN(1 + b) / 2) - 24),
            peak, MIN(MAX(LN(a / b) / 4, bottom), top), level, a * EXP(-2 * peak) + b * EXP(2 * peak) + 30,
            reach, (level + SQRT(level^2 - 4 * a * b)) / 2, start, MAX(bottom, LN(a / reach) / 2), finish,
            MIN(top, LN(reach / b) / 2),
            u, EXP(start + (finish - start) * DT.NODES(20)), density,
            EXP(-a * (1 + 1 / u^2) - b * (1 + u^2)) / (u + 1 / u),
            IF(SIGN(link) > 0, p * q, MAX((MAX(p, q) - 1) + MIN(p, q),
            0)) + (finish - start) * SUM(DT.WEIGHTS(20) * density) / PI()))""",
    ),
    "DT.TANHSINH": (
        "The integral of g from start to finish, with nodes that crowd at both ends.",
        """LAMBDA(g, start, finish, IF(finish - start < 1E-9, 0,
            LET(t, EXP(SEQUENCE(81, 1, -40) / 15), e, EXP(PI() / 2 * (t - 1 / t)),
            (finish - start) * PI() / 30 * SUM((t + 1 / t) * e / (1 + e)^2
                * MAP(start + (finish - start) * e / (1 + e), g)))))""",
    ),
    "DT.CREST": (
        "The F at which the loss CDF(a + slope F) CDF(d + b Y) peaks along the line Y = rho F.",
        """LAMBDA(a, slope, d, b, rho, IF(rho >= 0, 9, DT.BISECT(LAMBDA(f,
            DT.LOGMILLS(-d - b * rho * f) - DT.LOGMILLS(-a - slope * f) > LN(-b * rho / slope)), -9, 9, 36)))""",
    ),
    "DT.MARKS": (
        "Where an integral over F is split, for the level x of ln of that loss.",
        """LAMBDA(x, a, slope, d, b, rho, crest,
            LET(least, MIN(MAX((DT.INVLOG(x) - a) / slope, -9), 9), peak, MAX(crest, least),
            short, LAMBDA(f, SIGN(DT.LOGCDF(a + slope * f) + DT.LOGCDF(d + b * rho * f) - x) < 0),
            VSTACK(least, DT.BISECT(short, least, peak, 36), peak,
            IF(peak > 8.999999, 9, DT.BISECT(short, 9, peak, 36)), 9)))""",
    ),
    "DT.PIECEWISE": (
        "The integral of g from the first of some marks to the last.",
        """LAMBDA(g, marks, REDUCE(0, SEQUENCE(ROWS(marks) - 1),
            LAMBDA(total, k, total + DT.TANHSINH(g, SMALL(marks, k), SMALL(marks, k + 1)))))""",
    ),
    "DT.TAIL": (
        "The chance that ln of that loss is above x (side 1) or not (side -1).",
        """LAMBDA(x, side, a, slope, d, b, rho, crest, LET(marks, DT.MARKS(x, a, slope, d, b, rho, crest),
            spread, MAX(SQRT((1 - rho) * (1 + rho)), 1E-14),
            g, LAMBDA(f, LET(room, x - DT.LOGCDF(a + slope * f), EXP(DT.LOGPDF(f)) * IF(SIGN(room) < 0,
                DT.CDF(MIN(MAX(side * (rho * f - (DT.INVLOG(room) - d) / b) / spread, -30), 30)), (1 - side) / 2))),
            (1 - side) / 2 * DT.CDF(MIN(marks)) + DT.PIECEWISE(g, marks)))""",
    ),
    "DT.QUANTILE": (
        "The alpha quantile of that loss, by bisection within Bonferroni's bounds.",
        """LAMBDA(alpha, a, slope, d, b, rho, LET(side, IF(alpha >= 0.5, 1, -1),
            crest, DT.CREST(a, slope, d, b, rho),
            bound, LAMBDA(f, DT.LOGCDF(a + slope * f) + DT.LOGCDF(d + b * f)),
            low, bound(NORM.S.INV(alpha / 4)), high, bound(-NORM.S.INV((1 - alpha) / 4)),
            IF(high - low < 1E-8, EXP(high), EXP(DT.BISECT(
                LAMBDA(x, side * (DT.TAIL(x, side, a, slope, d, b, rho, crest) / MIN(alpha, 1 - alpha) - 1) > 0),
                low, high, INT(LOG((high - low) * 1E+8, 2)) + 1)))))""",
    ),
    "DT.OVER": (
        "The mean of CDF(mean + sd Z) - CDF(strike), counted where it is positive, for a standard normal Z.",
        """LAMBDA(strike, mean, sd, LET(narrow, sd < 1, floor, IF(narrow, DT.CDF(strike), 0),
            start, MIN(MAX(IF(narrow, (strike - mean) / MAX(sd, 1E-14), strike), -30), 30),
            p, IF(narrow, mean, mean / sd), q, IF(narrow, sd, -1 / sd), peak, -q * MIN(p, 0) / (1 + q^2),
            low, MAX(start, peak - 6), span, peak + SQRT(MAX(start - peak, 0)^2 + 36) - low,
            MAX(span * SUM(DT.WEIGHTS(2) * MAP(low + span * DT.NODES(2),
                LAMBDA(t, EXP(DT.LOGPDF(t)) * (DT.CDF(p + q * t) - floor)))), 0)))""",
    ),
    "DT.BEYOND": (
        "The mean of that loss beyond its alpha quantile.",
        """LAMBDA(alpha, a, slope, d, b, rho, LET(level, DT.QUANTILE(alpha, a, slope, d, b, rho),
            x, LN(MAX(level, 1E-300)), marks,
            DT.MARKS(MIN(x, -1E-15), a, slope, d, b, rho, DT.CREST(a, slope, d, b, rho)),
            half, LAMBDA(shift, rise, IF(ABS(rise) > 1, MIN(MAX(-shift / rise, MIN(marks)), 9), 9)),
            g, LAMBDA(f, LET(stress, DT.LOGCDF(a + slope * f), IF(SIGN(x - stress) < 0, EXP(DT.LOGPDF(f) + stress)
                * DT.OVER(DT.INVLOG(x - stress), d + b * rho * f, b * SQRT((1 - rho) * (1 + rho))), 0))),
            level + DT.PIECEWISE(g, VSTACK(marks, half(a, slope), half(d, b * rho))) / (1 - alpha)))""",
    ),
    "DT.TAILMEAN": (
        "The mean of a Vasicek rate with mean p and loading link, beyond its alpha quantile.",
        """LAMBDA(p, link, alpha, IF(OR(DT.EDGE(p), SIGN(link) = 0), p,
            DT.BIVARIATE(p, 1 - alpha, link) / (1 - alpha)))""",
    ),
}

_PROVISIONS = {
    "DT.STEP": (
        "Carries {years, reversion, mean and variance of ln PD, covariance, variance of ln collateral} over t "
        "more years.",
        """LAMBDA(path, t, sigma_v, sigma_d, kappa, theta, rho,
            LET(decay, EXP(-kappa * t), once, t * DT.EXPREL(-kappa * t),
            pull, IF(SIGN(kappa) = 0, 0, kappa * LN(theta)),
            path * HSTACK(1, 1, decay, decay^2, decay, 1) + HSTACK(t, kappa * t, (pull - sigma_d^2 / 2) * once,
                sigma_d^2 * t * DT.EXPREL(-2 * kappa * t), rho * sigma_d * sigma_v * once, sigma_v^2 * t)))""",
    ),
    "DT.PUT": (
        "{The put on the collateral, its slope in the strike}, not discounted.",
        """LAMBDA(path, strike, collateral, rate, income, LET(vol, SQRT(INDEX(path, 1, 6)),
            growth, (rate - income) * INDEX(path, 1, 1) + INDEX(path, 1, 5),
            gap, (strike - collateral - collateral * growth * DT.EXPREL(growth)),
            IF(SIGN(strike) < 1, {0,0}, IF(SIGN(vol * collateral) = 0, HSTACK(MAX(gap, 0), (SIGN(gap) + 1) / 2),
            LET(d, (LN(collateral / strike) + growth) / vol - vol / 2,
            HSTACK(strike * DT.SHORTFALL(d, vol), 1) * DT.CDF(-d))))))""",
    ),
    "DT.PER_DEFAULT": (
        "The discounted expected PD at the horizon, over today's PD.",
        """LAMBDA(path, p, rate, LET(pull, INDEX(path, 1, 2),
            EXP(IF(SIGN(pull) = 0, 0, -pull * DT.EXPREL(-pull) * LN(p))
            + INDEX(path, 1, 3) + INDEX(path, 1, 4) / 2 - rate * INDEX(path, 1, 1))))""",
    ),
    "DT.PROVISION": (
        "The provision along a path of DT.STEP.",
        """LAMBDA(path, p, strike, collateral, rate, income, IF(SIGN(p) = 0, 0 * SUM(path),
            p * DT.PER_DEFAULT(path, p, rate) * INDEX(DT.PUT(path, strike, collateral, rate, income), 1, 1)))""",
    ),
    "DT.PERIOD": (
        "Adds one row of a schedule to a path; item(header, fallback) reads the row.",
        """LAMBDA(path, item, by_end, LET(t, IF(by_end, item("end", NA()) - INDEX(path, 1, 1), item("length", NA())),
            sigma_v, item("sigma_v", NA()), sigma_d, item("sigma_d", 0), kappa, item("kappa", 0), theta,
            item("theta", 0), rho, item("rho", 0),
            IF(AND(SUM(path) * 0 = 0, t >= 0, t + INDEX(path, 1, 1) <= 100, sigma_v >= 0, sigma_v <= 5, sigma_d >= 0,
            sigma_d <= 5,
                kappa >= 0, theta >= 0, theta <= 1, ABS(rho) <= 1),
                DT.STEP(path, t, sigma_v, sigma_d, kappa, theta, rho), #NUM!)))""",
    ),
    "DT.SCHEDULE": (
        "The path of a schedule whose first row holds the headers. Blank rows are passed over.",
        """LAMBDA(table, LET(fault, SUM(DT.ERRORS(table)), IF(ISERROR(fault), fault, IF(DT.HEIGHT(table) < 2, #VALUE!,
            LET(heads, MAP(SEQUENCE(1, COLUMNS(table)),
            LAMBDA(j, SUBSTITUTE(LOWER(DT.TEXT(INDEX(table, 1, j))), " ", "_"))),
                has, LAMBDA(head, IF(ISNUMBER(XMATCH(head, heads)), 1, 0)),
                known, SUM(MAP({"length","end","sigma_v","sigma_d","kappa","theta","rho","period"}, has)),
                IF(OR(known < COLUMNS(table), has("length") = has("end"), has("sigma_v") = 0), #VALUE!,
                REDUCE({0,0,0,0,0,0}, SEQUENCE(ROWS(table) - 1, 1, 2), LAMBDA(path, i,
                    IF(SUM(MAP(SEQUENCE(1, COLUMNS(table)), LAMBDA(j, LEN(DT.TEXT(INDEX(table, i, j)))))) = 0, path,
                    DT.PERIOD(path, LAMBDA(head, fallback,
                    IF(has(head) = 1, DT.NUMBER(INDEX(table, i, XMATCH(head, heads)), fallback), fallback)),
                        has("end") = 1))))))))))""",
    ),
}

_TRUNCATION = {
    "DT.LOGSD": (
        "The deviation of a log-normal's logarithm; 0 stands for a normal variable.",
        f"LAMBDA(mean, sd, dist, IF(dist = 2, 0, IF(sd > {MAX_VARIATION:g} * mean, #NUM!, SQRT(DT.LN1P((sd / "
        "mean)^2)))))",
    ),
    "DT.STANDARD": (
        "A collateral value in standard deviations.",
        "LAMBDA(x, mean, sd, sigma, IF(SIGN(sigma) = 0, (x - mean) / sd, LN(x / mean) / sigma + sigma / 2))",
    ),
    "DT.WIDTH": (
        "The length of the observed band, in standard deviations.",
        """LAMBDA(ltv, least, sd, sigma, IF(SIGN(ltv - least) < 1, #NUM!, IF(least = DT.NONE(), 1E+200,
            IF(SIGN(sigma) = 0, (ltv - least) / sd, IF(SIGN(least) < 1, 1E+200,
            DT.LN1P((ltv - least) / least) / sigma)))))""",
    ),
    "DT.RHO": (
        "The correlation of two log-normals from that of their logarithms.",
        "LAMBDA(link, sigma, tau, link * DT.EXPREL(link * sigma * tau) / SQRT(DT.EXPREL(sigma^2) * DT.EXPREL(tau^2)))",
    ),
    "DT.LOGCORR": (
        "The inverse of DT.RHO; #NUM! for a correlation that the moments cannot attain.",
        """LAMBDA(rho, sigma, tau, IF(OR(rho < DT.RHO(-1, sigma, tau) - 1E-14, rho > DT.RHO(1, sigma, tau) + 1E-14),
            #NUM!,
            IF(SIGN(sigma) = 0, rho,
            MIN(MAX(DT.LN1P(rho * sigma * tau * SQRT(DT.EXPREL(sigma^2) * DT.EXPREL(tau^2))) / (sigma * tau), -1),
            1))))""",
    ),
    "DT.BAND": (
        "Two columns: points of the band, as offsets from its likeliest one, and their probabilities.",
        """LAMBDA(top, width, tilt, LET(anchor, MIN(MAX(0, top - width), top), slope, ABS(anchor) - tilt,
            reach, 90 / (slope + SQRT(slope^2 + 90)), edge, IF(SIGN(anchor) > 0, width, top - anchor), start,
            MAX(edge - width, -reach),
            t, start + (MIN(edge, reach) - start) * DT.NODES(8), p, DT.WEIGHTS(8) * EXP(-t * (anchor + t / 2)),
            HSTACK(t, p / SUM(p))))""",
    ),
    "DT.COV": (
        "A covariance under the probabilities p.",
        "LAMBDA(p, x, y, SUM(p * (x - SUM(p * x)) * (y - SUM(p * y))))",
    ),
    "DT.TRUNCATED": (
        "The correlation within a band.",
        """LAMBDA(link, band, sigma, tau, LET(t, CHOOSECOLS(band, 1), p, CHOOSECOLS(band, 2), own,
            (1 - link) * (1 + link),
            x, t * DT.EXPREL(sigma * t), y, link * t * DT.EXPREL(tau * link * t),
            noise, own * DT.EXPREL(tau^2 * own) * SUM(p * EXP(2 * tau * link * t)),
            MIN(MAX(DT.COV(p, x, y) / SQRT(DT.COV(p, x, x)) / SQRT(DT.COV(p, y, y) + noise), -1), 1)))""",
    ),
    "DT.CENSORED": (
        "The correlation when values above top are recorded as top.",
        """LAMBDA(link, top, sigma, tau, LET(band, DT.BAND(top, 1E+200, 2 * MAX(sigma, tau)), t, CHOOSECOLS(band, 1),
            p, CHOOSECOLS(band, 2),
            k, tau * link, gap, MAX(top, 0), x, t * DT.EXPREL(sigma * t), y,
            link * t * DT.EXPREL(k * t) * EXP(k * (MIN(top, 0) - k / 2)),
            x_shift, SUM(p * x) - gap * DT.EXPREL(sigma * gap),
            y_shift, -link * SUM(DT.WEIGHTS(8) * EXP(DT.LOGPDF(top - k * DT.NODES(8)) - DT.LOGCDF(top))),
            EXP(DT.LOGCDF(top) / 2) * (DT.COV(p, x, y) + x_shift * y_shift)
                / SQRT((DT.COV(p, x, x) + DT.CDF(-top) * x_shift^2) * DT.EXPREL(tau^2))))""",
    ),
}

HELPERS: dict[str, tuple[str, str]] = _CELLS | _NUMERICS | _BASEL | _PORTFOLIO | _PROVISIONS | _TRUNCATION
