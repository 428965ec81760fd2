"""Today's performing loans: their mix, and the downturn LGD on it. EBA/GL/2019/03 §§15(a), 17."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from downturn.calibration.impact import Impact
from downturn.calibration.observed import Observed
from downturn.calibration.pooling import Pooling
from downturn.calibration.scaling import Scaling
from downturn.data.calibrated import label_key
from downturn.data.columns import Columns, records
from downturn.data.default_signs import SIGNS, read_sign, shown_in_default
from downturn.data.exposures import UNCAPPED_LGD
from downturn.data.shares import stability_index
from downturn.domain import FRACTION, NON_NEGATIVE, Array
from downturn.errors import InputError
from downturn.results import NEGLIGIBLE, Finding, note, points, warning
from downturn.wording import counted, listing, row_listing

LARGE_PSI = 0.25  # by custom
_SUBSTANTIAL = 0.01  # §17(b) gives no number
_BEYOND_CHANCE = 2.58  # standard errors
_TITLE = "the book's loans"


def performing(book: pd.DataFrame) -> Array:
    """A default shows by a `pd` of 1, or by any of the signs that capital goes by."""
    defaulted = shown_in_default({name: read_sign(name, book[name]) for name in SIGNS if name in book})
    if "pd" in book:
        defaulted = defaulted | (Columns(book, _TITLE).where_given("pd", FRACTION) == 1)
    return ~np.broadcast_to(defaulted, len(book))


@dataclass(frozen=True)
class Loans:
    """The performing loans. `place` is each one's pool, or its band of `estimates`. `ead` is None if any lacks it."""

    place: Array
    weight: Array
    ead: Array | None
    in_default: int
    checks: tuple[Finding, ...]
    estimates: Array | None = None

    @classmethod
    def _of(cls, book: pd.DataFrame, place: Array, why_not: str, estimates: Array | None = None) -> Self:
        alive, checks = performing(book), []
        used = alive & (place >= 0)
        if (lost := alive & ~used).any():
            if not used.any():
                raise InputError(f"no performing loan of the book can be used, as {why_not}", setting="book")
            text = (
                f"Today's mix leaves out {counted(lost.sum(), 'loan')} of {alive.sum():,} "
                f"({row_listing(book.index[lost].to_numpy(), 5)}), as {why_not}. They get no downturn LGD."
            )
            checks.append(warning("loans_left_out", text, setting="book"))
        ead = Columns(book, _TITLE).where_given("ead", NON_NEGATIVE)[used] if "ead" in book else None
        ead = ead if ead is not None and ead.sum() > 0 else None
        weight = np.ones(used.sum())
        if estimates is None and ead is not None and ead.size > 1 and np.bincount(place[used]).max() == 1:
            text = "The book has one row for each pool, so its mix is by exposure, and not by number of loans."
            weight = ead / ead.mean()
            checks.append(note("book_of_pools", text, setting="book"))
        known = None if estimates is None else estimates[used]
        return cls(place[used], weight, ead, int((~alive).sum()), tuple(checks), known)

    @classmethod
    def in_pools(cls, book: pd.DataFrame, column: str, names: Sequence[str]) -> Self:
        codes, labels = Columns(book, _TITLE).labels(column)
        known = {label_key(name): at for at, name in enumerate(names)}
        place = np.array([*(known.get(label_key(label), -1) for label in labels), -1])[codes]
        strange = np.array([*labels, "(blank)"])[np.unique(codes[(place < 0) & performing(book)])]
        return cls._of(book, place, f"no past default is in the pool {listing(strange)}")

    @classmethod
    def with_estimates(cls, book: pd.DataFrame, column: str, scaling: Scaling) -> Self:
        estimates = Columns(book, _TITLE).where_given(column, UNCAPPED_LGD)
        return cls._of(book, scaling.band_of(estimates), "the estimate is blank", estimates)

    def counts(self, size: int) -> Array:
        return np.bincount(self.place, self.weight, size)

    def by_exposure(self, lgd: Array) -> float | None:
        return None if self.ead is None else float(np.average(lgd, weights=self.ead))


@dataclass(frozen=True)
class BookLgd:
    """The calibration on today's performing loans, each of which counts once.

    Attributes
    ----------
    psi
        The population stability index from past defaults to these loans.
    downturn_mix_lgd
        The downturn LGD at the mix of the downturn's defaults. It is None if that downturn was not observed.
    migrated_lgd
        The same at today's mix, shifted as the mix of defaults shifted in the downturn. A pool with too few defaults
        to show a shift has none.
    mix
        By pool, or by band of the estimates: the number of past `defaults`, of those of the `downturn`, and of `loans`.
    """

    loans: int
    in_default: int
    ead: float | None
    long_run_lgd: float
    before_margins: float
    downturn_lgd: float
    exposure_weighted_lgd: float | None
    psi: float
    downturn_mix_lgd: float | None
    migrated_lgd: float | None
    mix: pd.DataFrame
    pool_eads: Array | None = None

    def to_dict(self) -> dict[str, Any]:
        figures = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "pool_eads"}
        return figures | {"mix": records(self.mix.reset_index(names="name"))}

    def sentence(self) -> str:
        weighted = "" if self.exposure_weighted_lgd is None else f", or {self.exposure_weighted_lgd:.1%} by exposure"
        return (
            f"On today's {counted(self.loans, 'performing loan')} the downturn LGD is {self.downturn_lgd:.1%}"
            f"{weighted}, from a long-run LGD of {self.long_run_lgd:.1%}."
        )

    def lines(self) -> list[str]:
        """The mix as text."""
        names = {"defaults": "Past defaults", "downturn": "In the downturn", "loans": "Today's loans"}
        shares = (self.mix / self.mix.sum()).dropna(axis=1).rename(columns=names)
        lines = [
            *shares.to_string(float_format="{:.1%}".format).splitlines(),
            f"PSI from past defaults: {self.psi:.3f}",
        ]
        if self.downturn_mix_lgd is not None:
            lines.append(f"Downturn LGD at the mix of the downturn's defaults: {self.downturn_mix_lgd:.1%}")
        return lines


def _book_lgd(
    loans: Loans, lgds: Sequence[Array], mix: pd.DataFrame, in_downturn: float | None, migrated: float | None
) -> BookLgd:
    """`lgds` are each loan's long-run LGD, and its downturn LGD before and with the margins."""
    long_run, before, final = (float(np.average(lgd, weights=loans.weight)) for lgd in lgds)
    psi = stability_index(mix["defaults"].to_numpy(), mix["loans"].to_numpy())
    ead, weighted = None if loans.ead is None else float(loans.ead.sum()), loans.by_exposure(lgds[-1])
    return BookLgd(
        loans.place.size, loans.in_default, ead, long_run, before, final, weighted, psi, in_downturn, migrated, mix
    )


def on_pools(loans: Loans, pooling: Pooling, chosen: Impact, min_defaults: int) -> BookLgd:
    before, final = np.array([(pool.lgd, pool.with_margins) for pool in chosen.pools]).T
    today, in_downturn, migrated = loans.counts(final.size), None, None
    mix = pd.DataFrame({"defaults": pooling.counts, "downturn": np.nan, "loans": today}, pooling.names)
    if isinstance(chosen.evidence, Observed):
        mix["downturn"] = then = pooling.counts_in(chosen.evidence.years)
        usual = then.sum() * pooling.counts / pooling.counts.sum()
        shifted = today * np.where(np.maximum(then, usual) < min_defaults, 1, then / usual)
        in_downturn = float(np.average(final, weights=then))
        migrated = float(np.average(final, weights=shifted)) if shifted.any() else None
    book = _book_lgd(loans, [lgd[loans.place] for lgd in (pooling.long_run, before, final)], mix, in_downturn, migrated)
    return book if loans.ead is None else replace(book, pool_eads=np.bincount(loans.place, loans.ead, final.size))


def on_estimates(loans: Loans, scaling: Scaling, years: Array, long_run: float, chosen: Impact) -> BookLgd:
    """The impact was measured on the downturn's own mix of defaults, so any migration is in it already."""
    assert loans.estimates is not None
    scaled, size, band = scaling.scale * loans.estimates, len(scaling.bands), scaling.band_of(scaling.estimates)
    past, in_downturn = np.bincount(band[band >= 0], minlength=size), None
    mix = pd.DataFrame({"defaults": past, "downturn": np.nan, "loans": loans.counts(size)}, scaling.bands)
    if isinstance(chosen.evidence, Observed):
        mix["downturn"] = np.bincount(band[(band >= 0) & np.isin(years, chosen.evidence.years)], minlength=size)
        in_downturn = chosen.with_margins
    lgds = [scaled + level - long_run for level in (long_run, chosen.lgd, chosen.with_margins)]
    return _book_lgd(loans, lgds, mix, in_downturn, None)


def _migration(book: BookLgd, chosen: Impact) -> Iterator[Finding]:
    if book.downturn_mix_lgd is None or book.migrated_lgd is None:
        return
    final, then = np.array([pool.with_margins for pool in chosen.pools]), book.mix["downturn"].to_numpy()
    se = np.sqrt(np.average((final - book.downturn_mix_lgd) ** 2, weights=then) / then.sum())
    gap = max(book.downturn_mix_lgd, book.migrated_lgd) - book.downturn_lgd
    if gap > max(_SUBSTANTIAL, _BEYOND_CHANCE * se):
        text = (
            f"A downturn's mix would raise today's {book.downturn_lgd:.1%} by up to {points(gap)}: the downturn's "
            f"defaults give {book.downturn_mix_lgd:.1%}, and today's loans give {book.migrated_lgd:.1%} if they shift "
            "as the defaults did. If loans change pool with the cycle, §17(b) asks for an adjustment. None is made: "
            "state it as margin_b."
        )
        yield warning("migration", text, effect=gap, setting="margin_b")


def _by_exposure(loans: Loans, found: Sequence[Impact], chosen: Impact) -> Iterator[Finding]:
    """The EBA's example counts facilities, but capital follows exposure."""

    def weighted(impact: Impact) -> float:
        return loans.by_exposure(np.array([pool.with_margins for pool in impact.pools])[loans.place]) or 0.0

    worst = max((each for each in found if each.route != "fallback" or each is chosen), key=weighted)
    if (gap := weighted(worst) - weighted(chosen)) > NEGLIGIBLE:
        text = (
            f"{chosen.period.name} is the worst downturn by number of loans, but by exposure {worst.period.name} is "
            f"{points(gap)} worse. To rest on it, give it as the downturn."
        )
        yield warning("worse_by_exposure", text, effect=gap, setting="downturns")


def book_checks(loans: Loans, book: BookLgd, found: Sequence[Impact], chosen: Impact) -> Iterator[Finding]:
    yield from loans.checks
    if book.in_default:
        yield note("in_default", f"Not in today's mix, as in default: {counted(book.in_default, 'loan')}.")
    by_chance = (len(book.mix) - 1) * (1 / book.loans + 1 / book.mix["defaults"].sum())
    if book.psi > max(LARGE_PSI, 3 * by_chance):
        shares = book.mix / book.mix.sum()
        most = (shares["loans"] - shares["defaults"]).idxmax()
        text = (
            f'Today\'s loans differ from past defaults (PSI {book.psi:.2f}): "{most}" holds '
            f"{shares['loans'][most]:.0%} of them, and {shares['defaults'][most]:.0%} of the defaults. Show that the "
            "defaults represent today's book."
        )
        yield warning("book_differs", text, setting="book")
    if chosen.pools:
        yield from _migration(book, chosen)
        yield from _by_exposure(loans, found, chosen)
