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
from downturn_addin.jobs.calibrate import exhibits
from downturn_addin.jobs.calibrate.today import TodaysBook
from downturn_addin.sheets.model import Sheet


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
    def table_sheets(self) -> Mapping[str, str]:
        has_curve = self.whole.in_default is not None
        return {output: name for output, name in exhibits.TABLE_SHEETS.items() if output == "rows" or has_curve}

    @property
    def table_formats(self) -> Mapping[str, str]:
        return exhibits.TABLE_FORMATS

    def show(self, sheet: Sheet) -> None:
        for sentence in self._sentences():
            sheet.text(sentence)
        if self.whole.pools:
            exhibits.pools(sheet, self.whole.pools, self.whole.book)
