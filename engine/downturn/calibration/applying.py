"""Carry a segment's calibration to its pools or a model's estimates, to today's loans, and to the loans in default."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from downturn.calibration.book import Loans, book_checks, on_estimates, on_pools
from downturn.calibration.dating import Indicator
from downturn.calibration.in_default import AtDefault, in_default_table
from downturn.calibration.losses import Losses, sampling_error
from downturn.calibration.pool_result import calibrated_pools, pool_checks
from downturn.calibration.pool_routes import PoolEstimator
from downturn.calibration.pooling import Pooling
from downturn.calibration.result import Calibration
from downturn.calibration.routes import Estimator
from downturn.calibration.scaling import Scaling
from downturn.data.defaults import Defaults
from downturn.data.in_default import ElbeLike
from downturn.errors import InputError
from downturn.results import warning


@dataclass(frozen=True)
class Application:
    """What a calibration is applied to. `defaults` is None for a history by year, and `loans` without a book."""

    defaults: Defaults | None
    pooling: Pooling | None = None
    scaling: Scaling | None = None
    loans: Loans | None = None

    @classmethod
    def of(
        cls, defaults: Defaults | None, losses: Losses, pool: str, estimated: str, book: pd.DataFrame | None
    ) -> Self:
        if pool and estimated:
            raise InputError(
                "pool and estimated are two ways to calibrate (EBA/GL/2017/16 §161); give one", setting="estimated"
            )
        if not pool and not estimated:
            if book is not None:
                raise InputError("the book needs pools or a model's estimates; name pool or estimated", setting="pool")
            return cls(defaults)
        if defaults is None:
            setting = "pool" if pool else "estimated"
            raise InputError(f"{setting} needs a row for each default; give those, or leave it out", setting=setting)
        if pool:
            pooling = Pooling.of(defaults, pool, losses)
            return cls(defaults, pooling, None, None if book is None else Loans.in_pools(book, pool, pooling.names))
        scaling = Scaling.of(defaults, estimated)
        return cls(defaults, None, scaling, None if book is None else Loans.with_estimates(book, estimated, scaling))

    def estimator(self, losses: Losses, indicators: tuple[Indicator, ...]) -> Estimator:
        if self.pooling is None:
            return Estimator(losses, indicators)
        today = self.loans.counts(len(self.pooling.names)) if self.loans and self.loans.place.size else None
        return PoolEstimator(self.pooling, indicators, None if today is None else today / today.sum())

    def for_the_mix(self, pool: str) -> Defaults | None:
        """The defaults with the columns in which a change of mix could still hide a downturn."""
        if self.defaults is None:
            return None
        frame = self.defaults.frame.drop(columns=pool) if pool else self.defaults.frame
        if self.scaling:
            bands = pd.Categorical.from_codes(self.scaling.band_of(self.scaling.estimates), self.scaling.bands)
            frame = frame.assign(**{"bands of the estimates": bands})
        return replace(self.defaults, frame=frame)

    def _with_book(self, found: Calibration, loans: Loans) -> Calibration:
        if not loans.place.size:
            text = "The book has no performing loan here, so the figures are for the mix of past defaults."
            return replace(found, checks=(*found.checks, warning("no_loans", text, setting="book")))
        if self.pooling:
            book = on_pools(loans, self.pooling, found.chosen, found.judgements.min_defaults)
        else:
            assert self.scaling is not None
            assert self.defaults is not None
            book = on_estimates(loans, self.scaling, self.defaults.year, found.long_run_lgd, found.chosen)
        return replace(found, book=book, checks=(*found.checks, *book_checks(loans, book, found.periods, found.chosen)))

    def _by_segment(self, found: Calibration, whole: AtDefault) -> dict[str, AtDefault]:
        """Each at the mix of its own past defaults, as its ELBE is."""
        if self.defaults is None or "segment" not in self.defaults:
            return {}
        (codes, names), parts = self.defaults.columns.groups("segment"), {}
        for at, name in enumerate(names):
            lgd = self.defaults.lgd[codes == at]
            long_run = float(lgd.mean())
            before, stated, margin_c = long_run + whole.before_margins - whole.long_run, whole.stated, whole.margin_c
            if self.pooling:
                counts = np.bincount(self.pooling.codes[codes == at], minlength=len(found.pools))
                figures = [(each.lgd, each.margins.a + each.margins.b, each.margins.c) for each in found.chosen.pools]
                before, stated, margin_c = np.average(figures, axis=0, weights=counts)
            parts[name] = AtDefault(long_run, before, stated, margin_c, float(lgd.std()))
        return parts

    def _with_in_default(self, found: Calibration, curve: ElbeLike) -> Calibration:
        years, margins = found.losses.years, found.margins
        sd = sampling_error(years) * float(np.sqrt(years["defaults"].sum()))
        whole = AtDefault(found.long_run_lgd, found.chosen.lgd, margins.a + margins.b, margins.c, sd)
        table, checks = in_default_table(curve, found.segment, whole, self._by_segment(found, whole), found.judgements)
        return replace(found, in_default=table, checks=(*found.checks, *checks))

    def added_to(self, found: Calibration, curve: ElbeLike | None) -> Calibration:
        if self.pooling:
            pools = calibrated_pools(self.pooling, found.chosen, found.segment)
            found = replace(found, pools=pools, checks=(*found.checks, *pool_checks(pools, found.judgements)))
        if self.scaling:
            found = replace(found, scaling=self.scaling, checks=(*found.checks, *self.scaling.checks(found.judgements)))
        if self.loans:
            found = self._with_book(found, self.loans)
        return found if curve is None else self._with_in_default(found, curve)
