"""The sheet that says what moved since an earlier report."""

from dataclasses import astuple

from downturn_addin.framework.parts import or_na
from downturn_addin.model.answers import pool_title
from downturn_addin.model.changes import RULES, Changes, move
from downturn_addin.model.record import PoolRecord
from downturn_addin.sheets.model import Book, Sheet

_LEVELS = ("General", "0.00%", "0.00%", "0.00%", "#,##0")
_RATE_MOVE = "+0.00%;-0.00%;0.00%"
_MOVES = ("General", *[_RATE_MOVE] * 3, "+#,##0;-#,##0;0")


def _bridge(sheet: Sheet, changes: Changes) -> None:
    sheet.row += 1
    sheet.header("", "Long-run LGD", "Downturn LGD", "On today's book", "Capital", remark="")
    before, now = (map(or_na, astuple(record.figures)) for record in (changes.before, changes.now))
    sheet.line("The earlier report", *before, format=_LEVELS, remark=changes.before.time)
    for cause in changes.causes:
        sheet.line(cause.label.capitalize(), *map(or_na, astuple(cause.moved)), format=_MOVES, remark=cause.reason)
    sheet.line("This report", *now, format=_LEVELS, style="total", remark=changes.now.time)
    if len(changes.causes) > 1:
        sheet.text(
            "The causes are brought in one at a time, in the order shown, by running the model again. In another order "
            "they would share the same total a little differently."
        )


def _pools(sheet: Sheet, changes: Changes) -> None:
    """A pool's name says only where it ranks, so pools are matched by what they hold."""

    def key(pool: PoolRecord) -> tuple[str, str]:
        return pool.segment, pool.rule or pool.name

    earlier = {key(pool): pool for pool in changes.before.pools}
    sheet.heading("The downturn LGD of each pool")
    sheet.header("Pool", "Earlier", "Now", "Move", remark="Which loans")
    formats, is_recut = ("General", "0.00%", "0.00%", _RATE_MOVE), False
    for pool in changes.now.pools:
        old = earlier.pop(key(pool), None)
        was, now = old.downturn_lgd if old else None, pool.downturn_lgd
        name = pool_title(pool.name, pool.segment) + (f", earlier {old.name}" if old and old.name != pool.name else "")
        sheet.line(
            name, or_na(was) if old else "new", or_na(now), or_na(move(now, was)), format=formats, remark=pool.rule
        )
        is_recut |= old is None
    for old in earlier.values():
        name = f"Earlier {pool_title(old.name, old.segment)}"
        sheet.line(name, or_na(old.downturn_lgd), "gone", "n/a", format=formats, remark=old.rule)
    has_own_rules = any(table.input == RULES for step in changes.now.steps for table in step.tables)
    if is_recut and not has_own_rules and any(pool.rule for pool in changes.now.pools):
        sheet.text(
            "The pools are not the same as before. To keep them from quarter to quarter, copy the sheet whose name "
            "ends in Pool rules into the model workbook, and pick it as the Pool rules on the pools' set-up sheet."
        )


def write_changes(book: Book, changes: Changes) -> None:
    subtitle = f"The figures against those of {changes.source}, and how much of each move has which cause."
    sheet = book.sheet("What moved", "What moved, and why", subtitle, (32, 14, 14, 15, 16, 42))
    sheet.landscape = False
    for sentence in changes.lines():
        sheet.text(sentence, "answer")
    _bridge(sheet, changes)
    for cause in changes.causes:
        sheet.heading(cause.label.capitalize())
        for detail in cause.details:
            sheet.text(detail, "body")
    if changes.now.pools:
        _pools(sheet, changes)
