"""What is filed for each pool, and what a committee should know of it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from downturn.calibration.impact import BORROWED, Impact, PoolImpact
from downturn.calibration.judgements import Judgements
from downturn.calibration.pooling import Pooling
from downturn.results import NEGLIGIBLE, Finding, note, points, warning
from downturn.wording import counted, listing

POOL_METHOD = (
    "Each pool is calibrated to its own long-run average (EBA/GL/2017/16 §161(a)). The segment's route, and its worst "
    "years or its link, are found with the mix of pools held steady, and each pool's impact is then measured on them."
)


@dataclass(frozen=True)
class CalibratedPool:
    """`impact` is that of the chosen downturn. `segment` is None for a pool that has none, or spans several."""

    name: str
    segment: str | None
    defaults: int
    long_run_lgd: float
    impact: PoolImpact

    @property
    def before_margins(self) -> float:
        return self.impact.lgd

    @property
    def downturn_lgd(self) -> float:
        """Margins included."""
        return self.impact.with_margins

    def to_dict(self) -> dict[str, Any]:
        return {
            "long_run_lgd": self.long_run_lgd,
            "before_margins": self.before_margins,
            "downturn_lgd": self.downturn_lgd,
            "margins": asdict(self.impact.margins),
            "margin_c_parts": asdict(self.impact.error),
            "segment": self.segment,
            "defaults": self.defaults,
            "route": self.impact.route,
            "why": f"{self.impact.how}.",
        }


def calibrated_pools(pooling: Pooling, chosen: Impact, segment: str | None) -> tuple[CalibratedPool, ...]:
    each = zip(pooling.names, pooling.segments, pooling.counts, pooling.long_run, chosen.pools, strict=True)
    return tuple(
        CalibratedPool(name, segment or own, int(count), float(long_run), impact)
        for name, own, count, long_run, impact in each
    )


def shown_names(pools: Sequence[CalibratedPool]) -> list[str]:
    """Each with its segment, if they are of several."""
    is_mixed = len({pool.segment for pool in pools}) > 1
    return [
        f"{pool.name} ({pool.segment})" if is_mixed and pool.segment and pool.segment not in pool.name else pool.name
        for pool in pools
    ]


def pool_lines(pools: Sequence[CalibratedPool]) -> list[str]:
    """Their table as text."""
    names = shown_names(pools)
    width = max(map(len, ["Pool", *names]))
    return [
        f"{'Pool':<{width}}  Defaults  Long-run LGD  Before margins  Downturn LGD",
        *(
            f"{name:<{width}}{pool.defaults:>10,}{pool.long_run_lgd:>14.1%}{pool.before_margins:>16.1%}"
            f"{pool.downturn_lgd:>14.1%}" + "  borrowed" * (pool.impact.route == BORROWED)
            for name, pool in zip(names, pools, strict=True)
        ),
    ]


def _out_of_order(pools: Sequence[CalibratedPool]) -> Iterator[Finding]:
    for pool in pools:
        safer = (each for each in pools if each.segment == pool.segment and each.long_run_lgd < pool.long_run_lgd)
        highest = max(safer, key=lambda each: each.downturn_lgd, default=pool)
        if (gap := highest.downturn_lgd - pool.downturn_lgd) > 1e-9:
            cause = "downturn's impact" if highest.before_margins > pool.before_margins else "margins"
            text = (
                f'The pool "{pool.name}" is riskier than "{highest.name}" in the long run, but its downturn LGD is '
                f"{points(gap)} lower: {pool.downturn_lgd:.1%} against {highest.downturn_lgd:.1%}. The order turns "
                f"with the {cause}. Merge the two, or explain it."
            )
            yield warning("pool_order", text, effect=max(gap, NEGLIGIBLE), setting="pool")


def pool_checks(pools: Sequence[CalibratedPool], rules: Judgements) -> Iterator[Finding]:
    yield from _out_of_order(pools)
    if borrowing := [pool for pool in pools if pool.impact.route == BORROWED]:
        names = listing((f'"{pool.name}"' for pool in borrowing), 20)
        text = (
            f"The segment's impact is borrowed by {names}, whose own defaults are too few or too scattered to show "
            "one. Show that it suits, or merge with a neighbouring pool."
        )
        yield warning("borrowed_impact", text, setting="pool")
    if thin := [pool for pool in pools if pool.defaults < rules.min_defaults]:
        sizes = listing(f'"{pool.name}" has {counted(pool.defaults, "default")}' for pool in thin)
        text = f"Too thin for a long-run average of its own: {sizes}. Margin C allows for that; better, merge it."
        yield warning("thin_pool", text, setting="pool")
    if len(segments := dict.fromkeys(pool.segment for pool in pools if pool.segment)) > 1:
        text = f"{listing(segments)} share one downturn and route. To let each have its own (§14(b)), run by segment."
        yield note("one_segment", text, setting="by")
