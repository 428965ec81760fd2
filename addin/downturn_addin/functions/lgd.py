"""Downturn LGD functions."""

from downturn import basel, lgd
from downturn_addin.functions.declaration import declare

FUNCTIONS = (
    declare(
        "DLGD_RS",
        lgd.dlgd_rs,
        "Rösch-Scheule downturn LGD: the expected LGD when the default factor is at its alpha quantile.",
        source="Rösch and Scheule (2008), eq. 12",
        example="0.397, 0.271, 0.533",
        portable="""IF(OR(DT.EDGE(elgd), SIGN(b * rho) = 0), elgd,
            DT.CDF((NORM.S.INV(elgd) * SQRT(1 + b^2) + b * rho * NORM.S.INV(alpha))
                / SQRT(1 + b^2 * (1 - rho) * (1 + rho))))""",
    ),
    declare(
        "DLGD_US",
        lgd.dlgd_us,
        "The US agencies' downturn LGD: 0.08 + 0.92 x ELGD.",
        source="Rösch and Scheule (2008), eq. 1",
        example="0.25",
        portable="0.08 + 0.92 * elgd",
    ),
    declare(
        "DLGD_FJ",
        lgd.dlgd_fj,
        "Frye-Jacobs LGD at the conditional PD of confidence level alpha.",
        source="Frye and Jacobs (2012)",
        example="0.02, 0.4, 0.15",
        portable="""IF(OR(DT.EDGE(elgd), SIGN(asset_corr) = 0), elgd,
            IF(SIGN(pd) = 0, elgd^(1 / (1 - asset_corr)),
            LET(loss, DT.STRESS(DT.INVLOG(LN(pd) + LN(elgd)), asset_corr, alpha),
                defaults, IF(pd = 1, 0, DT.LOGCDF(DT.STRESS(NORM.S.INV(pd), asset_corr, alpha))),
                EXP(DT.LOGCDF(loss) - defaults))))""",
    ),
    declare(
        "DLGD_EBA",
        lgd.dlgd_eba,
        "The EBA's fallback downturn LGD: the long-run average plus an add-on, up to a cap. It is a floor under the "
        "estimate with its margins.",
        source="EBA/GL/2019/03, §36(b)",
        example="0.25",
        help={
            "elgd": "The long-run average LGD, weighted by defaults, as a fraction",
            "add_on": "The add-on, as a fraction",
            "cap": "The highest result; the guidelines set 105%",
        },
        portable="IF(cap < elgd, #NUM!, MIN(elgd + add_on, cap))",
    ),
    declare(
        "ELGD_PROBIT",
        lgd.elgd_probit,
        "Expected LGD of the probit recovery model. Parameters fitted to bad years make it a downturn LGD.",
        source="Rösch and Scheule (2008), eq. 6",
        example="0.271, 0.271",
        help={"beta0": "The recovery's predictor: beta0, plus beta x driver in a point-in-time model"},
        portable="DT.CDF(-beta0 / SQRT(1 + b^2))",
    ),
    declare(
        "LGD_BASEL",
        basel.lgd_basel,
        "Supervisory benchmark LGD: the senior foundation LGD, or for retail the floor.",
        source="CRE32.6 and 32.58; Basel II ¶266 and ¶287",
        example='"mortgage", "basel2"',
        portable="LET(benchmark, DT.LGD_BENCHMARK(asset_class, regime), IF(benchmark < 0, #NUM!, benchmark))",
    ),
    declare(
        "RECOVERY_INDEX",
        lgd.recovery_index,
        "Recovery rate implied by a property price index: k x index_now / index_before, at most 1.",
        source="Rösch and Scheule (2008), eq. 18",
        example="90, 120, 0.8",
        help={
            "index_now": "The price index at default",
            "index_before": "The price index when the loan was made",
            "k": "The share of the market price that a forced sale brings in, after costs",
        },
        portable="MIN(index_now * k / index_before, 1)",
    ),
)
