"""What a reader of the totals must know: the rows whose figures rest on something other than what they state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from downturn.capital.foundation import secured_share
from downturn.capital.result import NEEDS, Capital
from downturn.capital.supporting import factor_checks, factors_not_applied
from downturn.concepts.catalogue import LABELS
from downturn.data.exposures import Exposures
from downturn.domain import Array
from downturn.regulation import ASSET_CLASS, COLLATERAL, DEFAULT_MATURITY, FOUNDATION_SALES, RULES, SME_SALES
from downturn.results import Finding, note, warning
from downturn.wording import counted, listing

HIGH_B = 3  # a b above this is more often a percent
_ONLY_FOUNDATION = (
    f"Basel III allows banks, financials and corporates with sales above {FOUNDATION_SALES} million only the "
    "foundation LGD"
)


@dataclass
class CapitalChecks:
    """`own_lgds` has each concept's LGDs before any bound."""

    book: Exposures
    capital: Capital
    own_lgds: Mapping[str, Array]

    def __post_init__(self) -> None:
        kinds, self.is_basel3 = self.book["asset_class"], self.capital.regime != "basel2"
        self.corporate = kinds == ASSET_CLASS.position("corporate")
        self.no_sales = self.corporate & np.isnan(self.book["sales"])
        # NaN where a row has no maturity, or it plays no part.
        counts = RULES["has_maturity"][kinds] & ~self.capital.defaulted
        self.maturities = np.where(counts, self.book["maturity"], np.nan)

    def findings(self) -> list[Finding]:
        return [
            *self._totals(),
            *self._bounds(),
            *self._doubtful(),
            *self._assumed(),
            *self._collateral(),
            *self._support(),
        ]

    def _warn(self, kind: str, rows: Array, what: str, setting: str = "") -> Iterator[Finding]:
        if rows.any():
            yield warning(kind, f"{what}: {self.book.named(rows)}.", setting=setting)

    def _note(self, kind: str, rows: Array, what: str, setting: str = "") -> Iterator[Finding]:
        if rows.any():
            yield note(kind, f"{what}: {self.book.named(rows)}.", setting=setting)

    def _totals(self) -> Iterator[Finding]:
        """What they lack."""
        book, charges = self.book, self.capital.charges
        if book.left_out.size:
            ead, unknown = np.nansum(book.left_out), int(np.isnan(book.left_out).sum())
            text = f"The totals are incomplete: they leave out {counted(book.left_out.size, 'bad row')} with an EAD of "
            text += f"{ead:,.2f}" + (f", and {unknown:,} of them of unknown EAD." if unknown else ".")
            missed = ead * charges["long_run"].capital.sum() / whole if ead and (whole := book["ead"].sum()) else None
            if missed is not None:
                text += f" At the others' rate of capital, that is {missed:,.2f} too little."
            yield warning("incomplete", text, effect=missed)
        for name, charge in charges.items():
            if name in NEEDS and name != "calibrated" and (lacking := np.isnan(charge.lgd)).any():
                text = f"{LABELS[name]} has no total where it includes rows without {NEEDS[name]}"
                yield warning("no_total", f"{text}: {book.named(lacking, 8)}.", figure=name)
        if (lacking := self.capital.uncalibrated).any():
            text = (
                f"There is no calibration for {listing(self.capital.uncalibrated_segments)}, with an EAD of "
                f"{book['ead'][lacking].sum():,.2f}, so the calibrated downturn LGD has no total: "
                f"{book.named(lacking, 8)}. Calibrate by segment, or give those rows a calibrated_lgd."
            )
            yield warning("no_total", text, figure="calibrated", setting="calibration")
        if book.provisional:  # the answer says so, and the calibration's own warning says why
            text = f"The calibration is provisional for {listing(book.provisional)}."
            yield note("provisional", text, figure="calibrated", setting="calibration")

    def _bounds(self) -> Iterator[Finding]:
        """Where a figure is not the one that was given."""
        book, capital = self.book, self.capital
        for name, charge in capital.charges.items():
            if name != "basel" and (raised := charge.at_long_run).any():
                performing = raised & ~capital.defaulted  # whose capital is in proportion to the LGD
                own = np.broadcast_to(self.own_lgds[name], raised.shape)[performing]
                added = charge.capital[performing] @ (1 - own / charge.lgd[performing])
                text = (
                    f"{LABELS[name]} is below the long-run average, which is used instead (CRE36.83): "
                    f"{book.named(raised)}. That adds {added:,.2f} to its capital."
                )
                yield warning("floor", text, effect=added, figure=name)
        what_if = f"What-if figures. {_ONLY_FOUNDATION}, but own_lgd keeps your own LGDs"
        yield from self._warn("own_lgd", capital.foundation_only & ~capital.foundation, what_if, "own_lgd")
        replaced = f"{_ONLY_FOUNDATION}. It replaces your LGD under every concept"
        yield from self._note("foundation", capital.foundation & capital.foundation_only, replaced)
        by_label = (
            "The asset class's label names the foundation approach, so its LGD replaces yours under every concept"
        )
        yield from self._note("foundation_by_label", capital.foundation & ~capital.foundation_only, by_label)
        held = (self.maturities < 1) | (self.maturities > 5.01)  # five calendar years have a leap day or two
        yield from self._note("maturity_held", held, "The maturity is held to 1 to 5 years, as Basel says")

    def _doubtful(self) -> Iterator[Finding]:
        """Values within their domain that more often stand for "not known", or are in another unit."""
        book, sales = self.book, self.book["sales"]
        if not book.dated_maturities:
            if (self.maturities >= 12).sum() > (self.maturities < 12).sum():
                text = "Most maturities are 12 or more, and count as 5 years. If they are months, give them in years."
                yield warning("maturity_unit", text, setting="maturity")
            text = "A maturity of 0 counts as 1 year. If it is not known, clear it, for 2.5"
            yield from self._warn("zero_maturity", self.maturities == 0, text, "maturity")
        text = (
            f"Called large but without sales, so own LGDs were used, which Basel III bars above {FOUNDATION_SALES} "
            "million"
        )
        yield from self._warn("large_no_sales", book["called_large"] & self.no_sales & self.is_basel3, text, "sales")
        text = f"Called SME, but with sales above {SME_SALES} million; check them, or their sales_unit"
        yield from self._warn(
            "large_sme", self.corporate & book["called_sme"] & (sales > SME_SALES), text, "sales_unit"
        )
        text = "Sales of 0 earn the smallest SME's correlation. If they are not known, clear them"
        yield from self._warn("zero_sales", self.corporate & ~self.capital.defaulted & (sales == 0), text, "sales")
        text = f"b is above {HIGH_B}, and is usually below 1. Check that it is not a percent"
        yield from self._warn("high_b", book["b"] > HIGH_B, text, "b")

    def _assumed(self) -> Iterator[Finding]:
        """What stands in for a figure that some rows lack."""
        book, foundation, defaulted = self.book, self.capital.foundation, self.capital.defaulted
        if "elgd" in book.given:
            text = "The default-weighted long-run average stands in for the ELGD, and is usually the higher"
            yield from self._note("no_elgd", np.isnan(book["elgd"]) & ~defaulted, text, "elgd")
        measured = np.abs(self.maturities[foundation] - DEFAULT_MATURITY) > 0
        if self.capital.foundation_maturity is None and measured.any():
            text = (
                "Rows at the foundation LGD keep their own maturity. Basel sets 2.5 years unless your supervisor asks "
                "for the measured one; for that, set foundation_maturity=2.5."
            )
            yield note("foundation_maturity", text, setting="foundation_maturity")
        text = "With no elbe, a default's lgd is all expected loss, and leaves no capital at the long-run average"
        yield from self._note("no_elbe", defaulted & np.isnan(book["elbe"]) & ~foundation, text, "elbe")
        text = "An SME with no sales gets no lower correlation"
        yield from self._note("sme_no_sales", book["called_sme"] & self.no_sales, text, "sales")

    def _collateral(self) -> Iterator[Finding]:
        book, foundation = self.book, self.capital.foundation
        if not book.given & {"collateral", "collateral_value", "secured_share"}:
            return
        pledged, unvalued = book["collateral"] > 0, np.isnan(secured_share(book.columns))
        if not self.is_basel3:
            text = "Basel II's rule for collateral is not applied, so its foundation LGD is the unsecured one"
            yield from self._note("foundation_unsecured", pledged & RULES["has_maturity"][book["asset_class"]], text)
            return
        lowers_floor = RULES["secured_floors"][book["asset_class"]] & ~foundation
        text = "With no secured_share, the LGD floor takes the exposure as wholly secured"
        yield from self._note("wholly_secured", unvalued & lowers_floor, text, "secured_share")
        text = "With no collateral_value, the foundation LGD is the unsecured one; eligible collateral would lower it"
        yield from self._note("foundation_unsecured", unvalued & foundation, text, "collateral_value")
        valued, counts = book["collateral_value"] > 0, lowers_floor | foundation
        text = "Collateral of no eligible type counts for nothing. If it is eligible, give its type as collateral"
        yield from self._warn("untyped_collateral", valued & ~pledged & counts, text, "collateral")
        financial = valued & (book["collateral"] == COLLATERAL.position("financial")) & np.isnan(book["secured_share"])
        text = "The value of financial collateral is taken to be after its own haircut (CRE32.11)"
        yield from self._note("financial_haircut", financial & counts, text, "collateral_value")

    def _support(self) -> Iterator[Finding]:
        if self.is_basel3:
            checks = factor_checks if self.capital.regime == "crr3" else factors_not_applied
            yield from checks(self.book, self.capital.charges["long_run"].capital)
