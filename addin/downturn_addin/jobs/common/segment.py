"""The one segment that a table's rows are of, by which one job's result finds its way to another."""

from collections.abc import Mapping

from downturn_addin.framework.segments import BLANK, JOINED
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

_MEANINGS = ("segment", "asset_class", "product, product type, loan type")


def _only_label(column: Column) -> str | None:
    labels = column.labels()
    return str(labels.categories[0]) if len(labels.categories) == 1 and labels.notna().all() else None


def by_headers(table: Table) -> list[str]:
    """The columns that this run is by, if it is for one segment of several."""
    return [header for role, header in table.roles.items() if role.partition(" ")[0] == "by"]


def segment_name(labels: Mapping[str, str]) -> str | None:
    return JOINED.join(label or BLANK for label in labels.values()) or None


def segment_labels(table: Table) -> dict[str, str]:
    """The labels, by header, of the one segment that all rows are of. Any header counts if it chose the rows."""
    if by := by_headers(table):
        return {header: _only_label(table.named(header)) or "" for header in by}
    named_so = [column for column in table.columns if headers.key(column.header) == "segment"]
    alike = (column for meaning in _MEANINGS for column in table.candidates(meaning))
    for column in (*named_so, *(column for column in alike if column.header in table.chosen_by)):
        if label := _only_label(column):
            return {column.header: label}
    return {}
