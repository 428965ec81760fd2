"""The calibrations of several segments, as figures for the whole book."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from downturn.calibration.book import BookLgd
from downturn.calibration.pool_result import CalibratedPool
from downturn.calibration.result import Calibration, applied_lines
from downturn.data.columns import records
from downturn.data.shares import stability_index


def _book(books: Mapping[str, BookLgd], mix: pd.DataFrame) -> BookLgd:
    each = list(books.values())
    loans, eads = [float(book.mix["loans"].sum()) for book in each], [book.ead or 0.0 for book in each]
    has_ead = all(eads)
    if has_ead and all(book.loans <= len(book.mix) for book in each):  # a row for each pool, weighted by exposure
        scales = np.divide(eads, loans) * sum(loans) / sum(eads)
        mix, loans = mix.assign(loans=mix["loans"] * np.repeat(scales, [len(book.mix) for book in each])), eads

    def mean(figures: Sequence[float | None], weights: Sequence[float] = loans) -> float | None:
        return None if None in figures else float(np.average(np.array(figures, float), weights=weights))

    long_run, before, final = np.average(
        [(book.long_run_lgd, book.before_margins, book.downturn_lgd) for book in each], axis=0, weights=loans
    ).tolist()
    in_downturn = mean([book.downturn_mix_lgd for book in each])
    return BookLgd(
        loans=sum(book.loans for book in each),
        in_default=sum(book.in_default for book in each),
        ead=sum(eads) if has_ead else None,
        long_run_lgd=long_run,
        before_margins=before,
        downturn_lgd=final,
        exposure_weighted_lgd=mean([book.exposure_weighted_lgd for book in each], eads) if has_ead else None,
        psi=stability_index(mix["defaults"].to_numpy(), mix["loans"].to_numpy()),
        downturn_mix_lgd=in_downturn,
        migrated_lgd=mean([book.migrated_lgd for book in each]),
        mix=mix.assign(downturn=np.nan) if in_downturn is None else mix,
    )


@dataclass(frozen=True)
class WholeBook:
    """`averages` are over all past defaults, and are empty unless every segment's defaults were counted.

    A pool whose name is in several segments goes by "segment / name". `provisional` lists segments.
    """

    averages: dict[str, float]
    pools: tuple[CalibratedPool, ...]
    book: BookLgd | None
    in_default: pd.DataFrame | None
    provisional: tuple[str, ...]

    @classmethod
    def of(cls, segments: Mapping[str, Calibration]) -> Self:
        each, averages = list(segments.values()), {}
        if not np.isnan(counts := [found.losses.years["defaults"].sum(skipna=False) for found in each]).any():
            figures = [(found.long_run_lgd, found.chosen.lgd, found.downturn_lgd) for found in each]
            means = np.average(figures, axis=0, weights=counts).tolist()
            averages = dict(zip(("long_run_lgd", "before_margins", "downturn_lgd"), means, strict=True))
        uses = Counter(pool.name for found in each for pool in found.pools)

        def named(segment: str, name: str) -> str:
            return name if uses[name] == 1 else f"{segment} / {name}"

        pools = [replace(pool, name=named(at, pool.name)) for at, found in segments.items() for pool in found.pools]
        books = {at: found.book for at, found in segments.items() if found.book}
        mixes = [book.mix.set_axis([named(at, name) for name in book.mix.index]) for at, book in books.items()]
        tables = [found.in_default for found in each if found.in_default is not None]
        return cls(
            averages,
            tuple(pools),
            _book(books, pd.concat(mixes)) if books else None,
            pd.concat(tables, ignore_index=True) if tables else None,
            tuple(at for at, found in segments.items() if found.provisional),
        )

    def lines(self) -> list[str]:
        """Today's mix and the LGD in-default, as text."""
        return applied_lines(self.book, self.in_default)

    def to_dict(self) -> dict[str, Any]:
        return self.averages | {
            "pools": {pool.name: pool.to_dict() for pool in self.pools},
            "book": self.book and self.book.to_dict(),
            "in_default": [] if self.in_default is None else records(self.in_default),
            "provisional": bool(self.provisional),
        }
