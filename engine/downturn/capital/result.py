"""What `portfolio_capital` returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from downturn.capital.totals import Charge, PoolTotal, Total, Totals, no_rows, pool_totals, totals
from downturn.concepts.catalogue import LABELS, STARTS_FROM
from downturn.data.exposures import Exposures
from downturn.domain import Array
from downturn.errors import InputError
from downturn.regulation import (
    FOUNDATION_SALES,
    INFRASTRUCTURE_FACTOR,
    RULES,
    SME_FACTORS,
    SME_SALES,
    SME_THRESHOLD,
)
from downturn.results import Finding, Result
from downturn.wording import counted, listing, row_listing, row_ranges

REGIMES = {"basel3": "Basel III", "basel2": "Basel II", "crr3": "CRR3"}
_POOLS_SHOWN = 50
NEEDS = {
    "rs": "b and rho",
    "downturn_years": "downturn_lgd",
    "eba_reference": "reference_lgd",
    "basel": "a Basel II benchmark",
    "calibrated": "a calibration or calibrated_lgd",
}


def _block(title: str, total: Total) -> list[str]:
    lines = [f"{title}: {counted(total.rows, 'row')}, EAD {total.ead:,.2f}"]
    for name, amounts in total.concepts.items():
        shown = ("n/a" if value is None else f"{value:,.2f}" for value in astuple(amounts))
        lines.append(f"  {LABELS[name]:<24}" + "".join(f"{text:>20}" for text in shown))
    return lines


def _pool_lines(pools: Sequence[PoolTotal], concept: str) -> list[str]:
    title = f"Performing, by pool: {LABELS[concept]}"
    lines = ["", f"{title:<46}{'EAD':>20}{'LGD':>8}{'capital':>20}"] if pools else []
    for each in pools[:_POOLS_SHOWN]:
        lgd, capital = each.lgds[concept], each.concepts[concept].capital
        figures = f"{'n/a':>8}" if lgd is None or capital is None else f"{lgd:>8.1%}{capital:>20,.2f}"
        lines.append(f"  {f'{each.segment}, {each.pool}':<44}{each.ead:>20,.2f}{figures}")
    return lines + [f"  And {len(pools) - _POOLS_SHOWN:,} more."] * (len(pools) > _POOLS_SHOWN)


@dataclass(frozen=True, repr=False)
class Capital(Result):
    """Each exposure's figures under each concept, in `charges`, and their `totals`.

    `foundation_only` marks the rows for which Basel III allows no own LGD, and `foundation` those that took the
    foundation LGD. `source` is the list, as any calibration and ELBE left it. `supporting_factor` is the EU's, which
    the RWA already includes.
    """

    ead: Array
    pd: Array
    pd_floored: Array
    lgd_floor: Array
    defaulted: Array
    charges: Mapping[str, Charge]
    foundation_only: Array = field(default_factory=no_rows)
    foundation: Array = field(default_factory=no_rows)
    regime: str = "basel3"
    foundation_maturity: float | None = None
    source: Exposures | None = None
    checks: tuple[Finding, ...] = ()
    supporting_factor: Array = field(default_factory=lambda: np.ones(()))

    @property
    def exposures(self) -> Exposures:
        if self.source is None:
            raise InputError("this result has no list of exposures; make it with portfolio_capital")
        return self.source

    @cached_property
    def totals(self) -> Totals:
        return totals(self, self.exposures.segments)

    @cached_property
    def by_pool(self) -> list[PoolTotal]:
        book = self.exposures
        return [] if book.pools is None else pool_totals(self, book.segments, book.pools)

    @property
    def complete(self) -> bool:
        """Whether every row of the source is in the totals."""
        return not self.exposures.left_out.size

    @property
    def provisional(self) -> bool:
        """Whether the capital at the calibrated LGD rests on a provisional calibration."""
        return bool(self.exposures.provisional)

    @cached_property
    def uncalibrated(self) -> Array:
        """The rows that lack a calibrated LGD, where others have one. A row at the foundation LGD needs none."""
        book = self.exposures
        return np.isnan(book["calibrated_lgd"]) & ~self.foundation if "calibrated_lgd" in book.given else no_rows()

    @property
    def uncalibrated_segments(self) -> list[str]:
        segments = self.exposures.segments
        return segments.categories[np.unique(segments.codes[self.uncalibrated])].tolist()

    @property
    def calibrated_part(self) -> tuple[float, float] | None:
        """Where some rows are `uncalibrated`: the others' capital at the calibrated LGD, and at the long-run one."""
        if "calibrated" not in self.charges or not self.uncalibrated.any():
            return None
        calibrated, long_run = (self.charges[name].capital[~self.uncalibrated] for name in ("calibrated", "long_run"))
        return float(calibrated.sum()), float(long_run.sum())

    @property
    def downturn_capitals(self) -> list[tuple[float, str]]:
        """Each downturn concept that has a total, with its label, from the lowest capital up."""
        return sorted(
            (amounts.capital, LABELS[name])
            for name, amounts in self.totals.total.concepts.items()
            if name not in ("long_run", "basel") and amounts.capital is not None
        )

    @property
    def foundation_line(self) -> str:
        count, ead = int(self.foundation.sum()), self.ead[self.foundation].sum()
        text = f"The foundation LGD replaces your own in {counted(count, 'row')}, with an EAD of {ead:,.2f}."
        return text if count else ""

    @property
    def support_line(self) -> str:
        if not (count := int((self.supporting_factor < 1).sum())):
            return ""
        saved = self.charges["long_run"].capital @ (1 / self.supporting_factor - 1)
        return (
            f"The EU's supporting factors reach {counted(count, 'row')}, and take {saved:,.2f} off capital at the "
            "long-run LGD."
        )

    @property
    def bounds(self) -> dict[str, Array]:
        """The rows where each bound set a figure, for those that set any."""
        charges = self.charges
        masks = {
            "The PD floor": self.pd_floored,
            **{f"The LGD floor ({LABELS[name]})": charge.lgd_floored for name, charge in charges.items()},
            **{f"The long-run average ({LABELS[name]})": charge.at_long_run for name, charge in charges.items()},
        }
        return {bound: self.exposures.rows[mask] for bound, mask in masks.items() if mask.any()}

    def answer(self) -> Sequence[str]:
        total = self.totals.total
        (low, lowest), *_, (high, highest) = self.downturn_capitals
        lines = [
            f"Total capital under {REGIMES[self.regime]}{'' if self.complete else ', WITHOUT THE BAD ROWS'}: "
            f"{total.concepts['long_run'].capital:,.2f} at the long-run average LGD, on an EAD of {total.ead:,.2f}."
        ]
        at_calibrated = "At the calibrated downturn LGD" + ", which is provisional" * self.provisional
        if "calibrated" in total.concepts and (calibrated := total.concepts["calibrated"].capital) is not None:
            lines.append(f"{at_calibrated}: {calibrated:,.2f}.")
        elif self.uncalibrated.any():
            lines.append(
                f"{at_calibrated}: no total, as there is no calibration for {listing(self.uncalibrated_segments)}."
            )
            if part := self.calibrated_part:
                lines.append(f"The other rows need {part[0]:,.2f} at it, against {part[1]:,.2f} at the long-run LGD.")
        if high > low:
            lines.append(f"At a downturn LGD: from {low:,.2f} ({lowest}) to {high:,.2f} ({highest}).")
        return [*lines, *filter(None, [self.foundation_line, self.support_line])]

    def evidence(self) -> str:
        found = self.totals
        lines = [f"{self.regime:<26}{'expected loss':>20}{'RWA':>20}{'capital':>20}"]
        lines += _block("Total" if self.complete else "Total WITHOUT THE BAD ROWS", found.total)
        parts = {f"{name}, performing": total for name, total in found.segments.items()}
        parts |= {"Defaulted": found.defaulted} if found.defaulted.rows else {}
        for title, total in parts.items() if len(parts) > 1 else ():
            lines += _block(title, total)
        lines += _pool_lines(self.by_pool, "calibrated" if "calibrated" in self.charges else "long_run")
        lines += ["", *(f"{bound} binds in {row_listing(rows)}" for bound, rows in self.bounds.items())]
        return "\n".join(lines).rstrip()

    def contents(self) -> dict[str, Any]:
        rows, charges = self.exposures.rows, self.charges

        def listed(mask: Array) -> list[str]:
            if rows.dtype.kind not in "iu" or (np.diff(rows[mask]) <= 0).any() or not mask.any():
                return [str(label) for label in rows[mask]]
            return row_ranges(rows[mask])

        return {
            "regime": self.regime,
            "complete": self.complete,
            **asdict(self.totals),
            "floors": {
                "pd": listed(self.pd_floored),
                "lgd": {name: listed(charge.lgd_floored) for name, charge in charges.items()},
                "long_run": {name: listed(charge.at_long_run) for name, charge in charges.items()},
            },
            "foundation_rows": listed(self.foundation),
            "starts_from": {name: STARTS_FROM.get(name) for name in charges},
            "provisional": self.provisional,
            "uncalibrated_segments": self.uncalibrated_segments,
            "supported_rows": listed(np.broadcast_to(self.supporting_factor < 1, rows.shape)),
            "pools": [asdict(each) for each in self.by_pool],
        }

    @property
    def method(self) -> Sequence[str]:
        return list(self._method())

    def _method(self) -> Iterator[str]:
        book, is_basel3 = self.exposures, self.regime != "basel2"
        scaling = "before the output floor" if is_basel3 else "and RWA includes Basel II's factor of 1.06"
        yield f"Capital is 8% of RWA, {scaling}."
        yield "Expected loss is floored PD × the concept's floored LGD × EAD. A blank maturity is 2.5 years."
        yield (
            "The EBA add-on starts from the long-run average, lgd. The US formula, Rösch-Scheule and Frye-Jacobs "
            "start from the ELGD."
        )
        if self.defaulted.any():
            yield (
                "Frye-Jacobs gives a default the mean PD of the performing loans of its asset class, and no add-on "
                "if there are none."
            )
        if "elgd" not in book.given:
            yield (
                "The default-weighted long-run average stands in for the ELGD. Where LGDs rise with defaults it is the "
                "higher, and overstates those three concepts; give elgd, from the joint fit or compare."
            )
        if self.foundation_maturity is not None:
            yield f"Wherever a foundation LGD is used, the maturity is {self.foundation_maturity:g} years."
        if is_basel3:
            yield f"A corporate without sales is taken to have from {SME_SALES} to {FOUNDATION_SALES} million."
        if self.regime == "crr3":
            yield (
                "CRR3 here is Basel III with the EU's supporting factors on performing loans. An SME's RWA is "
                f"multiplied by {SME_FACTORS[0]} for the first {SME_THRESHOLD / 1e6} million euro that its group "
                f"owes, and by {SME_FACTORS[1]} for the rest (CRR Art. 501); that of qualifying infrastructure by "
                f"{INFRASTRUCTURE_FACTOR} (Art. 501a). Amounts are taken to be in euro. The CRR was read in excerpts "
                "only, and its other departures from Basel III are not applied."
            )
        if "basel" in self.charges and not RULES["has_maturity"][book["asset_class"]].all():
            yield (
                "Retail has no foundation LGD. Its Basel benchmark is only a floor, so the long-run average is used "
                "where that is higher."
            )
        if "downturn_lgd" in book.given:
            yield "Your downturn_lgd is shown as the Downturn-years average, however it was reached."
        if absent := [f"{LABELS[name]} ({needs})" for name, needs in NEEDS.items() if name not in self.charges]:
            yield f"Not shown, for want of what each needs: {', '.join(absent)}."
