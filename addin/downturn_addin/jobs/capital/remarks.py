"""What a reader of the totals must know: the rows whose figures rest on something other than what they state."""

from collections.abc import Iterator, Mapping

import numpy as np

from downturn.capital import HIGH_B, Capital
from downturn.catalogue import LABELS
from downturn.domain import Array
from downturn.regulation import ASSET_CLASS, DEFAULT_MATURITY, FOUNDATION_SALES, RULES, SME_SALES
from downturn_addin.jobs.capital.exposures import Exposures
from downturn_addin.jobs.capital.reader import mend, some_rows
from downturn_addin.jobs.capital.settings import CapitalSettings

_NEEDS = {
    "rs": "b and rho",
    "downturn_years": "downturn_lgd",
    "eba_reference": "reference_lgd",
    "basel": "a Basel II benchmark",
    "calibrated": "a calibration or calibrated_lgd",
}
_ONLY_FOUNDATION = (
    f"Basel III allows banks, financials and corporates with sales above {FOUNDATION_SALES} million only the "
    "foundation LGD"
)


class Remarks:
    def __init__(self, exposures: Exposures, capital: Capital, settings: CapitalSettings) -> None:
        self.exposures, self.capital, self.settings = exposures, capital, settings
        kinds = exposures.classes.kinds
        self.is_basel3, self.wholesale = settings.regime == "basel3", RULES["has_maturity"][kinds]
        self.corporate = kinds == ASSET_CLASS.position("corporate")
        self.no_sales = self.corporate & np.isnan(exposures.field("sales"))
        self.foundation = capital.foundation_only & (not settings.own_lgd)
        # NaN where a row has no maturity, or it plays no part.
        self.maturities = np.where(self.wholesale & ~capital.defaulted, exposures.field("maturity"), np.nan)

    def _by_row(self, masks: Mapping[str, Array]) -> Iterator[str]:
        return (f"{what}: {some_rows(self.exposures.rows[mask])}." for what, mask in masks.items() if mask.any())

    def warnings(self) -> Iterator[str]:
        exposures, charges = self.exposures, self.capital.charges
        if count := exposures.bad_ead.size:
            unknown = int(np.isnan(exposures.bad_ead).sum())
            yield (
                f"The totals are incomplete: they leave out {count:,} bad row{'s' * (count > 1)} with an EAD of "
                f"{np.nansum(exposures.bad_ead):,.2f}"
                + (f", and {unknown:,} of them of unknown EAD." if unknown else ".")
            )
        if not exposures.has_dated_maturities and (self.maturities >= 12).sum() > (self.maturities < 12).sum():
            yield "Most maturities are 12 or more, and count as 5 years. If they are months, give them in years."
        for name, charge in charges.items():
            if name in _NEEDS and (lacking := exposures.rows[np.isnan(charge.lgd)]).size:
                yield (
                    f"{LABELS[name]} has no total where it includes rows without {_NEEDS[name]}: "
                    f"{some_rows(lacking, 8)}."
                )
        yield from self._by_row(
            {
                f"{LABELS[name]} is below the long-run average, which is used instead (CRE36.83)": charge.at_long_run
                for name, charge in charges.items()
                if name != "basel"
            }
            | {
                f"What-if figures. {_ONLY_FOUNDATION}, but own_lgd keeps your own LGDs": self.capital.foundation_only
                & self.settings.own_lgd,
                f"Called large but without sales, so own LGDs were used, which Basel III bars above {FOUNDATION_SALES} "
                "million": exposures.classes.called_large & self.no_sales & self.is_basel3,
                f"Called SME, but with sales above {SME_SALES} million; check them, or their sales_unit": self.corporate
                & exposures.classes.called_sme
                & (exposures.field("sales") > SME_SALES),
            }
        )
        yield from self._by_row(self._doubtful())

    def _doubtful(self) -> dict[str, Array]:
        """Values within their domain that more often stand for "not known", or are in another unit."""
        field, performing = self.exposures.field, ~self.capital.defaulted
        no_sales = self.corporate & performing & (field("sales") == 0)
        no_maturity = (self.maturities == 0) & (not self.exposures.has_dated_maturities)
        return {
            "Sales of 0 earn the smallest SME's correlation. If they are not known, clear them": no_sales,
            "A maturity of 0 counts as 1 year. If it is not known, clear it, for 2.5": no_maturity,
            f"b is above {HIGH_B}, and is usually below 1. Check that it is not a percent": field("b") > HIGH_B,
        }

    def _averages(self) -> Iterator[str]:
        yield (
            "The EBA add-on starts from the long-run average, lgd. The US formula, Rösch-Scheule and Frye-Jacobs "
            "start from the ELGD."
        )
        lacking = np.isnan(self.exposures.field("elgd")) & ~self.capital.defaulted
        stands_in = (
            "The default-weighted long-run average stands in for the ELGD. Where LGDs rise with defaults it is the "
            "higher, and overstates those three concepts"
        )
        if "elgd" in self.exposures.numbers:
            yield from self._by_row({stands_in: lacking})
        elif lacking.any():
            yield f"{stands_in}; give elgd, from the joint fit or compare."

    def _foundation(self) -> Iterator[str]:
        yield from self._by_row({f"{_ONLY_FOUNDATION}. It replaces your LGD under every concept": self.foundation})
        if self.settings.foundation_maturity is not None:
            yield f"Wherever a foundation LGD is used, the maturity is {self.settings.foundation_maturity:g} years."
        elif (np.abs(self.maturities[self.foundation] - DEFAULT_MATURITY) > 0).any():
            yield (
                "Rows at the foundation LGD keep their own maturity. Basel sets 2.5 years unless your supervisor asks "
                f"for the measured one; for that, {mend('foundation_maturity', '2.5')}."
            )
        if self.is_basel3 and self.no_sales.any():
            yield f"A corporate without sales is taken to have from {SME_SALES} to {FOUNDATION_SALES} million."
        if "basel" in self.capital.charges and not self.wholesale.all():
            yield (
                "Retail has no foundation LGD. Its Basel benchmark is only a floor, so the long-run average is used "
                "where that is higher."
            )

    def notes(self) -> Iterator[str]:
        exposures = self.exposures
        scaling = "before the output floor" if self.is_basel3 else "and RWA includes Basel II's factor of 1.06"
        yield f"Capital is 8% of RWA, {scaling}."
        yield "Expected loss is floored PD × the concept's floored LGD × EAD. A blank maturity is 2.5 years."
        yield from self._averages()
        yield from self._foundation()
        pledged = np.zeros_like(self.wholesale) if exposures.collateral is None else exposures.collateral > 0
        wholly = pledged & RULES["secured_floors"][exposures.classes.kinds] & np.isnan(exposures.field("secured_share"))
        yield from self._by_row(
            {
                # Five calendar years have a leap day or two.
                "The maturity is held to 1 to 5 years, as Basel says": (self.maturities < 1) | (self.maturities > 5.01),
                "With no secured_share, the LGD floor takes the exposure as wholly secured": wholly
                & ~self.foundation
                & self.is_basel3,
                "The foundation LGD is the unsecured one; eligible collateral would lower it": pledged
                & self.foundation,
                "With no elbe, a default's lgd is all expected loss, and leaves no capital at the long-run average": (
                    self.capital.defaulted & np.isnan(exposures.field("elbe")) & ~self.foundation
                ),
                "An SME with no sales gets no lower correlation": exposures.classes.called_sme & self.no_sales,
            }
        )
        if "downturn_lgd" in exposures.numbers:
            yield "Your downturn_lgd is shown as the Downturn-years average, however it was reached."
        absent = [f"{LABELS[name]} ({needs})" for name, needs in _NEEDS.items() if name not in self.capital.charges]
        if absent:
            yield f"Not shown, for want of what each needs: {', '.join(absent)}."
