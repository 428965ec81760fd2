"""What the summary by segment says of the whole book."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from downturn.calibration.pool_result import pool_lines
from downturn.calibration.whole import WholeBook
from downturn.results import Finding, warning
from downturn.wording import counted, listing, row_listing
from downturn_addin.framework.audit import Values
from downturn_addin.framework.outcome import JobResult
from downturn_addin.framework.segments_report import TableSheet
from downturn_addin.jobs.calibrate import exhibits
from downturn_addin.jobs.calibrate.today import TodaysBook
from downturn_addin.sheets.model import Chart, Sheet


def book_faults(shares: Sequence[TodaysBook]) -> Iterator[Finding]:
    """Each loan should have come to just one segment."""
    if (lost := reduce(np.intersect1d, (share.elsewhere for share in shares))).size:
        text = (
            f"Today's mix leaves out {counted(lost.size, 'loan')} of the book ({row_listing(lost, 5)}), whose segment "
            "or pool has no calibration. They get no downturn LGD."
        )
        yield warning("loans_left_out", text, setting="book")
    if pd.Index(np.concatenate([share.loans.index for share in shares])).has_duplicates:
        text = (
            "Some of the book's loans count in several segments, which share the name of their pool. Give the book "
            "the column that parts the segments."
        )
        yield warning("loans_twice", text, setting="book")


@dataclass(frozen=True, kw_only=True, repr=False)
class SegmentsTogether(JobResult):
    whole: WholeBook

    def _sentences(self) -> list[str]:
        whole, lines = self.whole, []
        if whole.averages:
            lines.append(
                f"Over all these segments' past defaults, the long-run LGD is {whole.averages['long_run_lgd']:.1%} and "
                f"the downturn LGD {whole.averages['downturn_lgd']:.1%}."
            )
        if whole.book:
            lines.append(whole.book.sentence())
        if whole.provisional:
            lines.append(
                f"Provisional, as the rules need a margin A and none is given: {listing(whole.provisional, 20)}."
            )
        return lines

    def answer(self) -> Sequence[str]:
        return [*self._sentences(), *(pool_lines(self.whole.pools) if self.whole.pools else ())]

    def evidence(self) -> str:
        return "\n".join(self.whole.lines())

    def contents(self) -> dict[str, Any]:
        return self.whole.to_dict()

    def series(self) -> Iterable[Values]:
        return ()

    @property
    def table_sheets(self) -> Mapping[str, TableSheet]:
        has_curve = self.whole.in_default is not None
        return {output: sheet for output, sheet in exhibits.TABLE_SHEETS.items() if output == "rows" or has_curve}

    def show_answer(self, sheet: Sheet) -> None:
        whole, top = self.whole, sheet.row
        if whole.book:
            sheet.answer("Downturn LGD, today's book", whole.book.downturn_lgd, remark=whole.book.sentence())
        if whole.averages:
            remark = f"Over all these segments, from a long-run LGD of {whole.averages['long_run_lgd']:.1%}."
            sheet.answer("Downturn LGD, past defaults", whole.averages["downturn_lgd"], remark=remark)
        if whole.provisional:
            sheet.text(self._sentences()[-1], "notice")
        sheet.row += sheet.row > top

    def show(self, sheet: Sheet) -> list[Chart]:
        sheet.text(
            "The downturn LGD includes the margins of conservatism. The reference value, the mean LGD of the two "
            "worst years, is the EBA's check on it."
        )
        return [exhibits.pools(sheet, self.whole.pools, self.whole.book)] if self.whole.pools else []
