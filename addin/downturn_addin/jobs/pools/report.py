"""The report of the pools: what they are, what they lost, and whether they hold up."""

from downturn.pools import Pools
from downturn.pools.evidence import ALIKE, BANDS, FEWEST_IN_A_YEAR, NOT_ALIKE, SMALL_GAP
from downturn.wording import listing
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.parts import or_na
from downturn_addin.jobs.pools import listings
from downturn_addin.jobs.pools.run import PoolsResult
from downturn_addin.jobs.pools.settings import PoolsSettings
from downturn_addin.sheets.model import Book, Chart, Entry, Sheet, letter

_WIDTHS = (20, *[13] * 9)
_COUNT, _LGD, _P = "#,##0", "0.0%", '[<0.001]"<0.001";0.000'
_LIGHTS = {ALIKE: "green", SMALL_GAP: "amber", NOT_ALIKE: "red"}
_CHARTED_SEGMENTS = 4


def _where(segment: str | None, rule: str) -> str:
    return f"{segment}: {rule}" if segment else rule


def _flag(sheet: Sheet, head: int, column: int) -> None:
    sheet.flagged.append(f"{letter(column)}{head + 1}:{letter(column)}{sheet.row - 1}")


def _answer(sheet: Sheet, pools: Pools) -> None:
    drivers = f"By {listing(pools.scheme.drivers)}" if pools.scheme.drivers else "No driver is used"
    unused = f". Not used: {listing(pools.unused)}" if pools.unused else ""
    sheet.answer("Pools", len(pools.pools), format="0", remark=drivers + unused)
    if pools.gauc is not None:
        sheet.answer("gAUC", pools.gauc, format="0.000", remark="On these defaults. 0.5 is chance and 1 is perfect")
    if (later := pools.out_of_time) and later.gauc.value is not None:
        remark = (
            f"Pools from the years to {later.last_year} alone, on {later.defaults:,} later defaults. "
            f"Standard deviation {later.gauc.sd:.3f}"
        )
        sheet.answer("gAUC out of time", later.gauc.value, format="0.000", remark=remark)


def _rules(sheet: Sheet, pools: Pools) -> None:
    highest = {pool.segment: pool.name for pool in pools.pools}
    worst = listing(f"{name} for {segment}" if segment else name for segment, name in highest.items())
    sheet.heading(
        "The pools", f"A blank or unseen value takes the highest pool that the others allow: at worst {worst}."
    )
    loans, size = pools.book_counts, sum(pool.defaults for pool in pools.pools)
    sheet.header("Pool", "LGD", "Defaults", "Share", *["Share of today's loans"] * bool(loans), remark="Rule")
    for pool in pools.pools:
        today = [loans[pool.name] / max(sum(loans.values()), 1)] if loans else []
        figures = pool.lgd, pool.defaults, pool.defaults / size, *today
        sheet.line(pool.name, *figures, format=("@", _LGD, _COUNT, _LGD), remark=_where(pool.segment, pool.rule))


def _cures(sheet: Sheet, pools: Pools) -> None:
    if all(pool.cure_rate is None for pool in pools.pools):
        sheet.heading("Cures", "The defaults have no status, so cures cannot be told apart from other small losses.")
        return
    sheet.heading(
        "Cures, and the loss if not cured",
        "The LGD of those that ended is cure rate × LGD if cured + (1 − cure rate) × LGD if not cured.",
    )
    sheet.header(
        "Pool",
        "Cure rate",
        "LGD if cured",
        "LGD if not cured",
        "LGD of those ended",
        "Open",
        "LGD of those open",
        "LGD",
    )
    for pool in pools.pools:
        rate, cured, failed = pool.cure_rate, pool.lgd_if_cured, pool.lgd_if_not_cured
        ended = None if rate is None else rate * (cured or 0) + (1 - rate) * (failed or 0)
        figures = rate, cured, failed, ended, pool.open, pool.lgd_if_open, pool.lgd
        sheet.line(pool.name, *map(or_na, figures), format=("@", *[_LGD] * 4, _COUNT, _LGD))


def _distribution(sheet: Sheet, pools: Pools) -> list[Chart]:
    sheet.heading("Distribution", "The share of each pool's defaults by what they lost.")
    head = sheet.header("Pool", *BANDS, "LGD", "Standard deviation")
    for pool in pools.pools:
        last = sheet.line(pool.name, *pool.distribution, pool.lgd, or_na(pool.sd), format=_LGD)
    bands = sheet.series(head, 1, range(2, len(BANDS) + 2), last)
    return [
        Chart("Long-run LGD", "Pool", "LGD", sheet.series(head, 1, [len(BANDS) + 2], last), "columns"),
        Chart("What the defaults lost", "Pool", "Share of defaults", bands, "stacked", y_range=(0, 1)),
    ]


def _neighbours(sheet: Sheet, pools: Pools) -> None:
    sheet.heading(
        "Do the pools differ?",
        "Each against the next in its segment, among defaults of the same year. A year counts for their order if both "
        f"had {FEWEST_IN_A_YEAR} defaults in it.",
    )
    head = sheet.header("Neighbours", "Gap", "p-value", "Differ", "Years", "In order")
    for pair in pools.neighbours:
        verdict = Entry("yes" if pair.differ else "NO", "verdict")
        years = (pair.years, pair.years_in_order) if len(pools.by_year) else ("n/a", "n/a")
        sheet.line(
            f"{pair.lower} and {pair.higher}", pair.gap, pair.p_value, verdict, *years, format=("@", _LGD, _P, "0")
        )
    _flag(sheet, head, 4)


def _likeness(sheet: Sheet, pools: Pools) -> None:
    sheet.heading(
        "Is each pool alike within?",
        "The subset that most surely lost more than the rest of its pool. Its p-value allows for the search, and the "
        f"light for there being {len(pools.pools)} such tests. Amber is a gap that is sure but small.",
    )
    head = sheet.header("Pool", "Gap", "p-value", "Alike", "Defaults in subset", remark="Subset")
    for each in pools.likeness:
        light = Entry(_LIGHTS.get(each.verdict, each.verdict), "verdict")
        figures = or_na(each.gap), or_na(each.p_value), light, or_na(each.defaults)
        sheet.line(each.pool, *figures, format=("@", _LGD, _P, _COUNT), remark=each.subset or "No driver can cut it")
    _flag(sheet, head, 4)


def _out_of_time(sheet: Sheet, pools: Pools) -> None:
    if not (later := pools.out_of_time):
        return
    made = "Your pools, with their LGDs in" if pools.is_own else "The pools that the same search finds in"
    sheet.heading("Out of time", f"{made} the years to {later.last_year}, and their later defaults that have ended.")
    sheet.header("From the lowest", "Defaults then", "LGD then", "Defaults later", "LGD later", remark="Rule")
    for rank, pool in enumerate(later.pools, start=1):
        figures = pool.defaults, pool.lgd, pool.later_defaults, or_na(pool.later_lgd)
        sheet.line(str(rank), *figures, format=("@", *(_COUNT, _LGD) * 2), remark=_where(pool.segment, pool.rule))


def _years(sheet: Sheet, pools: Pools) -> None:
    """A table for each segment, with a chart of the first few."""
    segments = list(dict.fromkeys(pool.segment for pool in pools.pools))
    sheet.heading("Year by year", f"The LGD by year of default, where a pool had {FEWEST_IN_A_YEAR} defaults or more.")
    spaces = [sheet.chart_space() for _ in segments[:_CHARTED_SEGMENTS:2]]
    lgds = pools.by_year.assign(lgd=pools.by_year["lgd"].where(pools.by_year["defaults"] >= FEWEST_IN_A_YEAR))
    by_year, charts = lgds.pivot(index="year", columns="pool", values="lgd"), []
    for segment in segments:
        names = [pool.name for pool in pools.pools if pool.segment == segment]
        head = sheet.header(f"Year: {segment}" if segment else "Year", *names)
        for year, *row in by_year[names].astype(object).where(by_year[names].notna(), None).itertuples():
            last = sheet.line(str(year), *row, format=_LGD)
        sheet.row += 1
        series = sheet.series(head, 1, range(2, len(names) + 2), last)
        charts.append(Chart(_where(segment, "LGD by year"), "Year of default", "LGD", series, "periods"))
    sheet.charts |= {row: charts[2 * at : 2 * at + 2] for at, row in enumerate(spaces)}


def write(book: Book, outcome: Outcome[PoolsSettings, PoolsResult]) -> None:
    pools = outcome.result.pools
    sheet = parts.begin(book, outcome, "LGD pools, by your rules" if pools.is_own else "LGD pools", _WIDTHS)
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
