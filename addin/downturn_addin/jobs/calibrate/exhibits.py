"""The tables of pools, of today's book and of the LGD in-default, for one segment's report and for the whole book's."""

from collections.abc import Iterable, Sequence

import pandas as pd

from downturn.calibration.book import LARGE_PSI, BookLgd
from downturn.calibration.pool_result import CalibratedPool, shown_names
from downturn.data.columns import records
from downturn_addin.framework.segments_report import TableSheet
from downturn_addin.sheets.charts import NAVY, RED, coloured
from downturn_addin.sheets.formats import COUNT, LGD, RATE, STATISTIC
from downturn_addin.sheets.model import Chart, Sheet

_RATES = ("long_run_lgd", "before_margins", "downturn_lgd", "reference_value", "elbe", "downturn", "margin", "lgd")
_FORMATS = dict.fromkeys(_RATES, RATE) | {"scale": "0.0000", "defaults": COUNT, "ead": COUNT}
TABLE_SHEETS = {
    "rows": TableSheet(
        "Calibration table",
        "The calibrated LGDs, as a table",
        "The long-run and downturn LGD of each segment or pool. Capital takes this table as its calibration.",
        _FORMATS,
    ),
    "in_default": TableSheet(
        "In-default table",
        "The LGD of loans in default, as a table",
        "By months in default: the expected loss best estimate (ELBE), the additions for a downturn and for the "
        "margin, and their sum, which is the LGD in-default. Capital takes this table as its ELBE curve.",
        _FORMATS,
    ),
}
_ROUTES = {
    "observed": "it is what the downturn's defaults lost",
    "haircut": "it is modelled from a fall in the value of collateral",
    "extrapolation": "it is read from a regression on the economy",
    "fallback": "it is the guidelines' fixed add-on",
    "borrowed": "it is taken from the segment, as the pool's own defaults cannot show it",
}


def routes_explained(routes: Iterable[str]) -> str:
    used = set(routes)
    meanings = (f"{route.capitalize()} means that {words}." for route, words in _ROUTES.items() if route in used)
    return " ".join(["The route says how the downturn's impact was found.", *meanings])


def pools(sheet: Sheet, found: Sequence[CalibratedPool], book: BookLgd | None) -> Chart:
    sheet.heading("The LGD of each pool", routes_explained(pool.impact.route for pool in found))
    shares = None if book is None else book.mix["loans"] / book.mix["loans"].sum()
    today = [] if shares is None else ["Share of today's loans"]
    head = sheet.header(
        "Pool",
        "Past defaults",
        "Long-run average",
        "Downturn, before margins",
        "Margins",
        "Downturn LGD",
        *today,
        "Route",
    )
    for name, pool in zip(shown_names(found), found, strict=True):
        sheet.line(
            name, pool.defaults, pool.long_run_lgd, pool.before_margins, pool.impact.margins.total,
            pool.downturn_lgd, *([] if shares is None else [float(shares.get(pool.name, 0))]), pool.impact.route,
            format=("General", COUNT, LGD),
        )  # fmt: skip
    series = coloured(sheet.series(head, 1, (3, 6), sheet.row - 1), (NAVY, RED))
    sheet.row += 1
    return Chart("LGD by pool", "Pool", "LGD", series, "columns")


def pool_bases(sheet: Sheet, found: Sequence[CalibratedPool]) -> None:
    sheet.heading(
        "Each pool's impact and margins",
        "The rise is what the downturn adds to the pool's long-run average, with any step for discounting or late "
        "recoveries. Margin A is for faults in data and method, B for changed policies, and C for estimation error.",
    )
    sheet.header("Pool", "Rise", "Margin A", "Margin B", "Margin C", remark="Basis")
    for name, pool in zip(shown_names(found), found, strict=True):
        margins = pool.impact.margins
        rise = pool.before_margins - pool.long_run_lgd
        sheet.line(name, rise, margins.a, margins.b, margins.c, format=LGD, remark=f"{pool.impact.how}.")


def todays_book(sheet: Sheet, book: BookLgd, by_pool: bool) -> None:
    sheet.heading(
        "Today's book, and a downturn's mix (§§15, 17)",
        "Each column shows how its loans are shared out. Below it, the same downturn LGDs are averaged at each mix.",
    )
    shares = (book.mix / book.mix.sum()).dropna(axis=1)
    titles = {"defaults": "Past defaults", "downturn": "Defaults of the downturn", "loans": "Today's loans"}
    sheet.header("Pool" if by_pool else "Estimate, before scaling", *(titles[name] for name in shares))
    for name, *row in shares.itertuples():
        sheet.line(name, *row, format=LGD)
    sheet.row += 1
    remark = f"How far today's mix is from that of past defaults. By custom, above {LARGE_PSI} is far."
    sheet.line("Population stability index (PSI)", book.psi, format=STATISTIC, remark=remark)
    for label, lgd, remark in (
        (
            "Downturn LGD at today's mix",
            book.downturn_lgd,
            "Each performing loan counts once, as in the EBA's example.",
        ),
        (
            "At the downturn's mix",
            book.downturn_mix_lgd,
            "The mix of the downturn's defaults, which lean to a high PD.",
        ),
        ("At today's mix, shifted", book.migrated_lgd, "Each pool grows as its share of defaults did in the downturn."),
    ):
        if lgd is not None:
            sheet.line(label, lgd, format=LGD, remark=remark)


def in_default(sheet: Sheet, table: pd.DataFrame) -> None:
    sheet.heading(
        "LGD in-default (EBA/GL/2017/16 §193)",
        "For a loan that is already in default: the expected loss best estimate (ELBE) at its age, plus an addition "
        "for a downturn, plus a margin.",
    )
    sheet.header("Segment", "Months in default", "ELBE", "Downturn", "Margin", "LGD in-default", "Defaults")
    for row in records(table):
        sheet.line(row.pop("segment") or "all", *row.values(), format=("General", "General", *[LGD] * 4, COUNT))
