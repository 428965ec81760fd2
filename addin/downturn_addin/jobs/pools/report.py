"""The report of the pools: what they are, what they lost, and whether they hold up."""

from collections import Counter

from downturn.pools import Pools
from downturn.pools.evidence import ALIKE, BANDS, FEWEST_IN_A_YEAR, NOT_ALIKE, SMALL_GAP
from downturn.wording import listing
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.parts import or_na
from downturn_addin.jobs.pools import listings
from downturn_addin.jobs.pools.run import PoolsResult
from downturn_addin.jobs.pools.settings import PoolsSettings
from downturn_addin.sheets.charts import coloured, severity_colours
from downturn_addin.sheets.formats import COUNT, LGD, P_VALUE, STATISTIC
from downturn_addin.sheets.model import Book, Chart, Entry, Sheet, letter

_WIDTHS = (26, *[11.5] * 9)
_HOLDS = (
    "Each pool's rule and long-run average LGD, with tests that the pools differ, are alike within and hold over time."
)
_LIGHTS = {ALIKE: "green", SMALL_GAP: "amber", NOT_ALIKE: "red"}
_CHARTED_SEGMENTS = 4


def _where(segment: str | None, rule: str) -> str:
    return f"{segment}: {rule}" if segment else rule


def _flag(sheet: Sheet, head: int, column: int) -> None:
    sheet.flagged.append(f"{letter(column)}{head + 1}:{letter(column)}{sheet.row - 1}")


def _answer(sheet: Sheet, pools: Pools) -> None:
    drivers = f"The rules go by {listing(pools.scheme.drivers)}" if pools.scheme.drivers else "No driver is used"
    unused = f". Not used: {listing(pools.unused)}" if pools.unused else ""
    sheet.answer("Pools", len(pools.pools), format="0", remark=drivers + unused)
    if pools.gauc is not None:
        remark = "How well they rank these defaults: the generalised area under the curve is 0.5 by chance, 1 at best"
        sheet.answer("gAUC", pools.gauc, format=STATISTIC, remark=remark)
    if (later := pools.out_of_time) and later.gauc.value is not None:
        remark = (
            f"How well pools from the years to {later.last_year} alone rank the {later.defaults:,} later defaults. "
            f"Its standard deviation is {later.gauc.sd:.3f}"
        )
        sheet.answer("gAUC out of time", later.gauc.value, format=STATISTIC, remark=remark)


def _rules(sheet: Sheet, pools: Pools) -> None:
    highest = {pool.segment: pool.name for pool in pools.pools}
    worst = listing(f"{name} for {segment}" if segment else name for segment, name in highest.items())
    sheet.heading(
        "The pools",
        "These LGDs are long-run averages, with no downturn or margin. A loan with a blank or unseen value goes to "
        f"the highest pool that its other values allow, which is at worst {worst}.",
    )
    loans, size = pools.book_counts, sum(pool.defaults for pool in pools.pools)
    sheet.header(
        "Pool", "LGD", "Defaults", "Share of defaults", *["Share of today's loans"] * bool(loans), remark="Rule"
    )
    for pool in pools.pools:
        today = [loans[pool.name] / max(sum(loans.values()), 1)] if loans else []
        figures = pool.lgd, pool.defaults, pool.defaults / size, *today
        sheet.line(pool.name, *figures, format=("@", LGD, COUNT, LGD), remark=_where(pool.segment, pool.rule))


def _cures(sheet: Sheet, pools: Pools) -> None:
    if all(pool.cure_rate is None for pool in pools.pools):
        sheet.heading("Cures", "The defaults have no status, so cures cannot be told apart from other small losses.")
        return
    sheet.heading(
        "Cures, and the loss if not cured",
        "The LGD of the defaults that have ended is cure rate × LGD if cured + (1 − cure rate) × LGD if not cured.",
    )
    sheet.header(
        "Pool",
        "Cure rate",
        "LGD if cured",
        "LGD if not cured",
        "LGD of ended cases",
        "Open cases",
        "LGD of open cases",
        "LGD",
    )
    for pool in pools.pools:
        rate, cured, failed = pool.cure_rate, pool.lgd_if_cured, pool.lgd_if_not_cured
        ended = None if rate is None else rate * (cured or 0) + (1 - rate) * (failed or 0)
        figures = rate, cured, failed, ended, pool.open, pool.lgd_if_open, pool.lgd
        sheet.line(pool.name, *map(or_na, figures), format=("@", *[LGD] * 4, COUNT, LGD))


def _distribution(sheet: Sheet, pools: Pools) -> list[Chart]:
    sheet.heading("How the losses are spread", "The share of each pool's defaults whose LGD was in each band.")
    head = sheet.header("Pool", *BANDS, "LGD", "Standard deviation")
    for pool in pools.pools:
        last = sheet.line(pool.name, *pool.distribution, pool.lgd, or_na(pool.sd), format=LGD)
    bands = coloured(sheet.series(head, 1, range(2, len(BANDS) + 2), last), severity_colours(len(BANDS)))
    return [
        Chart("Long-run LGD by pool", "Pool", "LGD", sheet.series(head, 1, [len(BANDS) + 2], last), "columns"),
        Chart("Defaults by the share that they lost", "Pool", "Share of defaults", bands, "stacked", y_range=(0, 1)),
    ]


def _neighbours(sheet: Sheet, pools: Pools) -> None:
    sheet.heading(
        "Do the pools differ?",
        "Each pool is compared with the next higher one in its segment, among defaults of the same year. The last two "
        f"columns count the years in which both had {FEWEST_IN_A_YEAR} defaults or more, and those of them in which "
        "the higher pool did lose more.",
    )
    head = sheet.header("Neighbours", "Gap in LGD", "p-value", "They differ", "Years compared", "Years in order")
    for pair in pools.neighbours:
        verdict = Entry("yes" if pair.differ else "NO", "verdict")
        years = (pair.years, pair.years_in_order) if len(pools.by_year) else ("n/a", "n/a")
        sheet.line(
            f"{pair.lower} and {pair.higher}", pair.gap, pair.p_value, verdict, *years, format=("@", LGD, P_VALUE, "0")
        )
    _flag(sheet, head, 4)


def _likeness(sheet: Sheet, pools: Pools) -> None:
    sheet.heading(
        "Is each pool alike within?",
        "Each pool was searched for the subset that most surely lost more than the rest of it. The p-value allows for "
        f"that search, and the light allows for there being {len(pools.pools)} such tests. Green means that no subset "
        "surely differs, amber that the gap is sure but small, and red that it is sure and large.",
    )
    head = sheet.header("Pool", "Gap in LGD", "p-value", "Light", "Defaults in subset", remark="Subset")
    for each in pools.likeness:
        light = Entry(_LIGHTS.get(each.verdict, each.verdict), "verdict")
        figures = or_na(each.gap), or_na(each.p_value), light, or_na(each.defaults)
        sheet.line(each.pool, *figures, format=("@", LGD, P_VALUE, COUNT), remark=each.subset or "No driver can cut it")
    _flag(sheet, head, 4)


def _out_of_time(sheet: Sheet, pools: Pools) -> None:
    if not (later := pools.out_of_time):
        return
    made = "Your pools, with their LGDs in" if pools.is_own else "The pools that the same search finds in"
    sheet.heading(
        "Do the pools hold out of time?",
        f"{made} the years to {later.last_year}, beside what their later defaults lost. Only ended cases count as "
        "later defaults. Within a segment, the later LGDs should rise down the table.",
    )
    sheet.header("Pool, from the lowest LGD", "Defaults then", "LGD then", "Defaults later", "LGD later", remark="Rule")
    for rank, pool in enumerate(later.pools, start=1):
        figures = pool.defaults, pool.lgd, pool.later_defaults, or_na(pool.later_lgd)
        sheet.line(str(rank), *figures, format=("@", *(COUNT, LGD) * 2), remark=_where(pool.segment, pool.rule))


def _years(sheet: Sheet, pools: Pools) -> None:
    """A table for each segment, with a chart of the first few."""
    segments = list(dict.fromkeys(pool.segment for pool in pools.pools))
    sheet.heading("Year by year", f"The LGD by year of default, where a pool had {FEWEST_IN_A_YEAR} defaults or more.")
    spaces = [sheet.chart_space() for _ in segments[:_CHARTED_SEGMENTS:2]]
    lgds = pools.by_year.assign(lgd=pools.by_year["lgd"].where(pools.by_year["defaults"] >= FEWEST_IN_A_YEAR))
    sheet.row += 1
    by_year, charts = lgds.pivot(index="year", columns="pool", values="lgd"), []
    for segment in segments:
        names = [pool.name for pool in pools.pools if pool.segment == segment]
        head = sheet.header(f"Year: {segment}" if segment else "Year", *names)
        for year, *row in by_year[names].itertuples():
            last = sheet.line(str(year), *map(parts.or_blank, row), format=LGD)
        sheet.row += segment != segments[-1]
        series = sheet.series(head, 1, range(2, len(names) + 2), last, "marked")
        series = coloured(series, severity_colours(len(names)))
        charts.append(Chart(_where(segment, "LGD by year"), "Year of default", "LGD", series, "periods"))
    sheet.charts |= {row: charts[2 * at : 2 * at + 2] for at, row in enumerate(spaces)}


def write(book: Book, outcome: Outcome[PoolsSettings, PoolsResult]) -> None:
    pools = outcome.result.pools
    widest = max(Counter(pool.segment for pool in pools.pools).values()) if len(pools.by_year) else 0
    widths = (*_WIDTHS, *_WIDTHS[-1:] * (widest + 1 - len(_WIDTHS)))
    sheet = parts.begin(book, outcome, "LGD pools, by your rules" if pools.is_own else "LGD pools", widths, _HOLDS)
    _answer(sheet, pools)
    parts.warnings(sheet, outcome)
    _rules(sheet, pools)
    charts = sheet.chart_space()
    _cures(sheet, pools)
    sheet.charts[charts] = _distribution(sheet, pools)
    if pools.neighbours:
        _neighbours(sheet, pools)
    _likeness(sheet, pools)
    _out_of_time(sheet, pools)
    if len(pools.by_year):
        _years(sheet, pools)
    parts.finish(sheet, outcome)
    listings.write(book, outcome)
