"""Functions of the truncation model."""

from downturn import truncation
from downturn_addin.functions.declaration import declare
from downturn_addin.limits import MAX_INTEGRATED_CELLS, MAX_SOLVED_CELLS

_HELP = {
    "rho": "True correlation of the PD with the collateral value. Negative is adverse",
    "observed": "Correlation of the PD with the collateral value among the defaults that made a loss. "
    "For a correlation with LGD, change its sign",
    "ltv": "Loan-to-value: a default is seen when the collateral value, relative to its start, ends below it",
    "pd_mean": "Mean of the PD",
    "pd_sd": "Standard deviation of the PD",
    "coll_mean": "Mean of the collateral value relative to its start, such as 1.045",
    "coll_sd": "Standard deviation of that collateral value",
    "lower": "A second cut: only collateral values above it are seen",
    "dist": "The distribution of the PD and the collateral value: lognormal or normal",
    "mid_share": "The share of the observed defaults that lie between the cut and ltv",
}
_MOMENTS = "1, 0.12, 0.035, 1.045, 0.08"
_STANDARDISED = """sigma, DT.LOGSD(coll_mean, coll_sd, dist), tau, DT.LOGSD(pd_mean, pd_sd, dist),
    top, DT.STANDARD(ltv, coll_mean, coll_sd, sigma)"""
_BAND = _STANDARDISED + ", band, DT.BAND(top, DT.WIDTH(ltv, lower, coll_sd, sigma), 2 * MAX(sigma, tau))"

FUNCTIONS = (
    declare(
        "TRUNC_CORR",
        truncation.trunc_corr,
        "The correlation of PD and collateral value that is seen when only lower < collateral < ltv is observed.",
        source="Palmroos (2009), eqs. 3.13 and 3.21",
        example=f"-0.236, {_MOMENTS}",
        help=_HELP,
        max_cells=MAX_INTEGRATED_CELLS,
        portable=f"LET({_BAND}, DT.TRUNCATED(DT.LOGCORR(rho, sigma, tau), band, sigma, tau))",
    ),
    declare(
        "TRUNC_CORR_INV",
        truncation.trunc_corr_inv,
        "The true correlation behind one observed in a truncated sample. #NUM! if none gives it; there is never "
        "more than one.",
        source="Palmroos (2009), eqs. 3.13 and 3.21, inverted",
        example=f"-0.127, {_MOMENTS}",
        help=_HELP,
        max_cells=MAX_SOLVED_CELLS,
        portable=f"""LET({_BAND},
            side, SIGN(observed), seen, LAMBDA(x, side * DT.TRUNCATED(side * EXP(x), band, sigma, tau)),
            IF(side = 0, 0 * SUM(band), IF(ABS(observed) > seen(0) + 1E-14, #NUM!,
            DT.RHO(side * EXP(DT.BISECT(LAMBDA(x, SIGN(seen(x) - ABS(observed)) < 0), LN(ABS(observed)) - 12, 0,
            36)), sigma, tau))))""",
    ),
    declare(
        "TRUNC_CUT",
        truncation.trunc_cut,
        "The collateral value that parts the observed defaults into a downturn tail and a mid-range.",
        source="Palmroos (2009), section 4",
        example="1, 0.5, 1.045, 0.08",
        help=_HELP,
        portable="""LET(sigma, DT.LOGSD(coll_mean, coll_sd, dist), top, DT.STANDARD(ltv, coll_mean, coll_sd, sigma),
            IF(ISERROR(top), top, IF(SIGN(mid_share) = 0, ltv, IF(mid_share = 1, IF(dist = 1, 0, #NUM!),
            LET(z, DT.INVLOG(DT.LN1P(-mid_share) + DT.LOGCDF(top)),
                IF(dist = 1, coll_mean * EXP(sigma * (z - sigma / 2)), coll_mean + coll_sd * z))))))""",
    ),
    declare(
        "CENS_CORR",
        truncation.cens_corr,
        "The correlation of PD with min(collateral, ltv): every default is seen, and those without a loss count "
        "as zero.",
        source="Palmroos (2009), section 3",
        example=f"-0.236, {_MOMENTS}",
        help=_HELP,
        max_cells=MAX_INTEGRATED_CELLS,
        portable=f"LET({_STANDARDISED}, DT.CENSORED(DT.LOGCORR(rho, sigma, tau), MIN(top, 30), sigma, tau))",
    ),
)
