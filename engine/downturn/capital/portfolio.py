"""Portfolio capital, from a list and the results of earlier steps to the charges and their checks."""

from dataclasses import replace

from downturn.capital.adjustments import adjusted
from downturn.capital.charges import DefaultRisk, charged, concept_lgds
from downturn.capital.checks import CapitalChecks
from downturn.capital.default_checks import default_checks
from downturn.capital.foundation import benchmark_lgd
from downturn.capital.result import Capital
from downturn.capital.terms import Floors, Terms
from downturn.data.calibrated import CalibrationLike
from downturn.data.exposures import Exposures, ExposuresLike
from downturn.data.in_default import ElbeLike
from downturn.regulation import CAPITAL_REGIME
from downturn.results import note
from downturn.wording import listing


def portfolio_capital(
    exposures: ExposuresLike,
    regime: str = "basel3",
    floors: Floors | None = None,
    *,
    own_lgd: bool = False,
    foundation_maturity: float | None = None,
    calibration: CalibrationLike | None = None,
    elbe_curve: ElbeLike | None = None,
) -> Capital:
    """IRB figures for a list of exposures as `Exposures.of` takes it, with NaN for "not given".

    `lgd` is the long-run average, weighted by defaults. No own estimate goes below it (CRE36.83), and it stands in
    for an `elgd` that is not given. A default's capital is the LGD less `elbe`, the best estimate of its loss, which
    is `lgd` unless given (CRE31.3); at a foundation LGD it is all expected loss (CRE35.3).

    Parameters
    ----------
    regime
        "basel3", "basel2", or "crr3", which is Basel III with the EU's supporting factors.
    own_lgd
        For what-if work: keep each concept's LGD where Basel III allows only the foundation LGD.
    foundation_maturity
        The maturity wherever a foundation LGD is used, such as 2.5. Without it each exposure keeps its own.
    calibration
        Adds the concept "calibrated": the result of `calibrate`, one for each segment, or a table of `segment`,
        `long_run_lgd`, `downturn_lgd` and optionally `provisional`. If it is by `pool`, each loan takes its pool's
        LGDs and needs no `lgd`. If it has a `scale`, each `lgd` is first multiplied by that.
    elbe_curve
        For defaults without an `elbe`: the result of `realised_lgd`, or a table of `segment`, `months_in_default` and
        `elbe`. With `lgd` too, as in a calibration's `in_default`, that is a default's calibrated LGD.

    Examples
    --------
    >>> book = {"ead": [100.0], "pd": 0.01, "lgd": 0.45, "asset_class": "corporate"}
    >>> portfolio_capital(book).charges["long_run"].rwa.round(2).tolist()
    [92.32]
    """
    terms = Terms(CAPITAL_REGIME.word("regime", regime), floors or Floors(), own_lgd, foundation_maturity)

    def rerun(other: Exposures) -> Capital:
        book, _ = adjusted(other, calibration, elbe_curve, terms)
        lgds = {"long_run": book["lgd"], "basel": benchmark_lgd(book.columns, terms.era)}
        return charged(book, terms, DefaultRisk.of(book, terms), lgds)

    given = Exposures.of(exposures)
    book, handed_on = adjusted(given, calibration, elbe_curve, terms)
    risk = DefaultRisk.of(book, terms)
    lgds = concept_lgds(book, terms, risk)
    capital = charged(book, terms, risk, lgds)
    checks = (*CapitalChecks(book, capital, lgds).findings(), *default_checks(given, capital, rerun), *handed_on)
    if given.unused:
        checks += (note("unused_column", f"These columns play no part in capital: {listing(given.unused, 20)}."),)
    return replace(capital, checks=checks)
