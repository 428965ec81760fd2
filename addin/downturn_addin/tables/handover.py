"""A table that one job writes for another carries its warnings, in a last column that is no part of the data."""

from collections.abc import Sequence

import pandas as pd

from downturn.results import Finding
from downturn_addin.tables.table import Table

HEADER = "table_warnings"
_KIND = "handed_on"
_SEPARATOR = " | "


def with_warnings(frame: pd.DataFrame, warnings: Sequence[str]) -> pd.DataFrame:
    """They stand in the first rows, one in each while there are rows enough. They are of the table, not of a row."""
    if not warnings:
        return frame
    rows = min(len(frame), len(warnings))
    cells = [_SEPARATOR.join(warnings[at::rows]) for at in range(rows)]
    return frame.assign(**{HEADER: [*cells, *[None] * (len(frame) - rows)]})


def take_warnings(table: Table) -> None:
    """Before any rows are chosen, as the warnings hold for all of them."""
    for column in table.columns:
        if column.header == HEADER:
            for cell in filter(None, column.cells.values):
                for text in str(cell).split(_SEPARATOR):
                    table.warn(_KIND, text)
    table.columns = [column for column in table.columns if column.header != HEADER]


def heard_once(findings: Sequence[Finding]) -> list[Finding]:
    """A warning may come by two ways, in its own job's table and in a later job's. The direct one is kept."""
    endings = tuple(f": {finding.text}" for finding in findings if finding.kind == _KIND)
    return [finding for finding in findings if not (finding.kind == _KIND and finding.text.endswith(endings))]
