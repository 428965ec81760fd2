"""Portfolio loss with correlated LGD."""

from downturn import portfolio
from downturn_addin.functions.declaration import declare
from downturn_addin.limits import MAX_INTEGRATED_CELLS, MAX_SOLVED_CELLS

_EXAMPLE = "0.034, 0.397, 0.077, 0.271, 0.533"

FUNCTIONS = (
    declare(
        "EL_RS",
        portfolio.el_rs,
        "Expected loss rate when PD and LGD are correlated.",
        source="Rösch and Scheule (2008), eq. 17, corrected",
        example=_EXAMPLE,
        max_cells=MAX_INTEGRATED_CELLS,
        portable="""LET(link, rho * SQRT(asset_corr) * b / SQRT(1 + b^2),
            IF(OR(SIGN(link) = 0, DT.EDGE(pd), DT.EDGE(elgd)), pd * elgd, DT.BIVARIATE(pd, elgd, link)))""",
    ),
    declare(
        "VAR_RS",
        portfolio.var_rs,
        "Value-at-risk of a granular portfolio with correlated PD and LGD, by integration.",
        source="Rösch and Scheule (2008), eq. 16",
        example=_EXAMPLE,
        max_cells=MAX_SOLVED_CELLS,
        portable="""IF(OR(SIGN(pd) = 0, SIGN(elgd) = 0), 0,
            IF(OR(SIGN(b) = 0, elgd = 1), elgd * DT.CPD(pd, asset_corr, alpha),
            LET(shift, NORM.S.INV(elgd) * SQRT(1 + b^2),
                IF(OR(SIGN(asset_corr) = 0, pd = 1), pd * DT.CDF(shift + b * NORM.S.INV(alpha)),
                DT.QUANTILE(alpha, NORM.S.INV(pd) / SQRT(1 - asset_corr), SQRT(asset_corr / (1 - asset_corr)), shift,
                b, rho)))))""",
    ),
    declare(
        "ES_RS",
        portfolio.es_rs,
        "Expected shortfall: the mean loss rate beyond VAR_RS, by integration.",
        source="Rösch and Scheule (2008), eq. 16",
        example=_EXAMPLE,
        max_cells=MAX_SOLVED_CELLS,
        portable="""IF(OR(SIGN(b) = 0, DT.EDGE(elgd)), elgd * DT.TAILMEAN(pd, SQRT(asset_corr), alpha),
            IF(OR(SIGN(asset_corr) = 0, DT.EDGE(pd)), pd * DT.TAILMEAN(elgd, b / SQRT(1 + b^2), alpha),
            DT.BEYOND(alpha, NORM.S.INV(pd) / SQRT(1 - asset_corr), SQRT(asset_corr / (1 - asset_corr)),
                NORM.S.INV(elgd) * SQRT(1 + b^2), b, rho)))""",
    ),
)
