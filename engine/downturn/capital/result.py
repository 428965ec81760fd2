"""What `portfolio_capital` returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from downturn.capital.totals import Charge, Total, Totals, no_rows, totals
from downturn.concepts.catalogue import LABELS, STARTS_FROM
from downturn.data.exposures import Exposures
from downturn.domain import Array
from downturn.errors import InputError
from downturn.regulation import FOUNDATION_SALES, RULES, SME_SALES
from downturn.results import Finding, Result
from downturn.wording import counted, row_listing, row_ranges

REGIMES = {"basel3": "Basel III", "basel2": "Basel II"}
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


@dataclass(frozen=True, repr=False)
class Capital(Result):
    """Each exposure's figures under each concept, in `charges`, and their `totals`.

    `foundation_only` marks the rows for which Basel III allows no own LGD, and `foundation` those where that was
    applied. `source` is the list, as any calibration and ELBE curve left it.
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

    @property
    def exposures(self) -> Exposures:
        if self.source is None:
            raise InputError("this result has no list of exposures; make it with portfolio_capital")
        return self.source

    @cached_property
    def totals(self) -> Totals:
        return totals(self, self.exposures.segments)

    @property
    def complete(self) -> bool:
        """Whether every row of the source is in the totals."""
        return not self.exposures.left_out.size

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
        if "calibrated" in total.concepts and (calibrated := total.concepts["calibrated"].capital) is not None:
            lines.append(f"At the calibrated downturn LGD: {calibrated:,.2f}.")
        if high > low:
            lines.append(f"At a downturn LGD: from {low:,.2f} ({lowest}) to {high:,.2f} ({highest}).")
        return [*lines, *filter(None, [self.foundation_line])]

    def evidence(self) -> str:
        found = self.totals
        lines = [f"{self.regime:<26}{'expected loss':>20}{'RWA':>20}{'capital':>20}"]
        lines += _block("Total" if self.complete else "Total WITHOUT THE BAD ROWS", found.total)
        parts = {f"{name}, performing": total for name, total in found.segments.items()}
        parts |= {"Defaulted": found.defaulted} if found.defaulted.rows else {}
        for title, total in parts.items() if len(parts) > 1 else ():
            lines += _block(title, total)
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
        }

    @property
    def method(self) -> Sequence[str]:
        return list(self._method())

    def _method(self) -> Iterator[str]:
        book, is_basel3 = self.exposures, self.regime == "basel3"
        scaling = "before the output floor" if is_basel3 else "and RWA includes Basel II's factor of 1.06"
        yield f"Capital is 8% of RWA, {scaling}."
        yield "Expected loss is floored PD × the concept's floored LGD × EAD. A blank maturity is 2.5 years."
        yield (
            "The EBA add-on starts from the long-run average, lgd. The US formula, Rösch-Scheule and Frye-Jacobs "
            "start from the ELGD."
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
        if "basel" in self.charges and not RULES["has_maturity"][book["asset_class"]].all():
            yield (
                "Retail has no foundation LGD. Its Basel benchmark is only a floor, so the long-run average is used "
                "where that is higher."
            )
        if "downturn_lgd" in book.given:
            yield "Your downturn_lgd is shown as the Downturn-years average, however it was reached."
        if absent := [f"{LABELS[name]} ({needs})" for name, needs in NEEDS.items() if name not in self.charges]:
            yield f"Not shown, for want of what each needs: {', '.join(absent)}."
