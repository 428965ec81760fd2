"""The tables of pools, of today's book and of the LGD in-default, for one segment's report and for the whole book's."""

from collections.abc import Sequence

import pandas as pd

from downturn.calibration.book import LARGE_PSI, BookLgd
from downturn.calibration.pool_result import CalibratedPool, shown_names
from downturn.data.columns import records
from downturn_addin.sheets.model import Sheet

LGD = "0.0%"
TABLE_SHEETS = {"rows": "Calibration table", "in_default": "In-default table"}
_RATES = ("long_run_lgd", "before_margins", "downturn_lgd", "reference_value", "elbe", "downturn", "margin", "lgd")
TABLE_FORMATS = dict.fromkeys(_RATES, "0.00%") | {"scale": "0.0000", "defaults": "#,##0", "ead": "#,##0"}


def pools(sheet: Sheet, found: Sequence[CalibratedPool], book: BookLgd | None) -> None:
    sheet.heading("The LGD of each pool")
    shares = None if book is None else book.mix["loans"] / book.mix["loans"].sum()
    today = [] if shares is None else ["Today's loans"]
    sheet.header(
        "Pool", "Past defaults", "Long-run average", "Before margins", "Margins", "Downturn LGD", *today, "Route"
    )
    for name, pool in zip(shown_names(found), found, strict=True):
        sheet.line(
            name, pool.defaults, pool.long_run_lgd, pool.before_margins, pool.impact.margins.total,
            pool.downturn_lgd, *([] if shares is None else [float(shares.get(pool.name, 0))]), pool.impact.route,
            format=("General", "#,##0", LGD),
        )  # fmt: skip
    sheet.row += 1


def pool_bases(sheet: Sheet, found: Sequence[CalibratedPool]) -> None:
    sheet.heading(
        "Each pool's impact and margins",
        "The rise is on the pool's long-run average, and includes any step for discounting or late recoveries.",
    )
    sheet.header("Pool", "Rise", "Margin A", "Margin B", "Margin C", remark="Basis")
    for name, pool in zip(shown_names(found), found, strict=True):
        margins = pool.impact.margins
        rise = pool.before_margins - pool.long_run_lgd
        sheet.line(name, rise, margins.a, margins.b, margins.c, format=LGD, remark=f"{pool.impact.how}.")


def todays_book(sheet: Sheet, book: BookLgd, by_pool: bool) -> None:
    sheet.heading("Today's book, and a downturn's mix (§§15, 17)")
    shares = (book.mix / book.mix.sum()).dropna(axis=1)
    titles = {"defaults": "Past defaults", "downturn": "Defaults of the downturn", "loans": "Today's loans"}
    sheet.header("Pool" if by_pool else "Estimate, before scaling", *(titles[name] for name in shares))
    for name, *row in shares.itertuples():
        sheet.line(name, *row, format=LGD)
    sheet.row += 1
    remark = f"From past defaults to today's loans. By custom, a shift above {LARGE_PSI} is large."
    sheet.line("Population stability index (PSI)", book.psi, format="0.000", remark=remark)
    for label, lgd, remark in (
        (
            "Downturn LGD at today's mix",
            book.downturn_lgd,
            "Each performing loan counts once, as in the EBA's example.",
        ),
        ("At the downturn's mix", book.downturn_mix_lgd, "That of its defaults, which lean to loans with a high PD."),
        ("At today's mix, shifted", book.migrated_lgd, "Each pool grows as its share of defaults did in the downturn."),
    ):
        if lgd is not None:
            sheet.line(label, lgd, format=LGD, remark=remark)


def in_default(sheet: Sheet, table: pd.DataFrame) -> None:
    sheet.heading("LGD in-default (EBA/GL/2017/16 §193)")
    sheet.header("Segment", "Months in default", "ELBE", "Downturn", "Margin", "LGD in-default", "Defaults")
    for row in records(table):
        sheet.line(row.pop("segment") or "all", *row.values(), format=("General", "General", *[LGD] * 4, "#,##0"))
