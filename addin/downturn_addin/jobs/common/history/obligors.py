"""The number of obligors: one that the user states, or each year's from a table of its own."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.wording import listing
from downturn_addin.jobs.common.defaults import named
from downturn_addin.jobs.common.history.figures import Figures, read_counts
from downturn_addin.jobs.common.history_settings import DefaultSettings
from downturn_addin.tables import headers, numbers
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.periods import period_column, read_years
from downturn_addin.tables.table import Table

# Columns that both tables may have, and that are no segments.
_FIGURES = ", ".join(map(headers.usual, ("ead", "defaults", "default_rate", "pd", "lgd", "recovery", "loss_rate")))


def stated_obligors(settings: DefaultSettings) -> float | None:
    return numbers.parse(settings.obligors or "", "point")


def _keep_segments(counts: Table, own: Column, theirs: Column, is_chosen: bool) -> None:
    """Only the obligors of the segments that the history's rows are from."""
    wanted = {name_key(label): label for label in theirs.labels().categories}
    keys = np.array([name_key(value) for value in own.cells.values])[own.cells.codes]
    if absent := [label for key, label in wanted.items() if key not in keys]:
        raise InputError(
            f"the obligor table has no row with {own.header} = {listing(absent)}; add its rows, or leave it out with "
            f"where={theirs.header}!={absent[0]}",
            setting="obligor_table",
        )
    kept = np.isin(keys, list(wanted))
    if not kept.all() and not is_chosen:
        others = listing(own.take(~kept).labels().categories)
        counts.warn(
            "obligors_not_counted",
            f"The obligors of {others} are not counted, as the history has no row of theirs.",
            setting="obligor_table",
        )
    counts.keep(kept, "a segment that is not in the history")


def _match_segments(table: Table, counts: Table, taken: list[int]) -> None:
    """`taken` has the positions of the columns that are no segments."""
    chosen_by = {*table.chosen_by, *filter(None, [table.roles.get("by")])}
    for at, own in enumerate(counts.columns):
        theirs = table.lookup(own.header)
        if theirs and own.position not in taken:
            _keep_segments(counts, counts.columns[at], theirs, theirs.header in chosen_by)
    for header in sorted(chosen_by):
        if not counts.lookup(header) and header != table.roles.get("period"):
            table.warn(
                "obligors_not_chosen",
                f'The rows were chosen by "{header}", which the obligor table lacks, so their defaults are set against '
                "all its obligors. The default rate may be too low.",
                setting="obligor_table",
            )


def yearly_obligors(table: Table, counts: Table, settings: DefaultSettings) -> pd.Series:
    """By year, summed over the segments of `table`. A year that lacks a count is NaN."""
    if stated_obligors(settings) is not None:
        raise InputError("obligors and obligor_table are both given; give one of them", setting="obligors")
    name = settings.obligors if named(settings, "obligors") else None
    period, column = period_column(counts, None), counts.find("obligors", name)
    if period is None or column is None:
        raise InputError(
            f'the obligor table has {counts.listing}; head one column "year" and one "obligors"',
            setting="obligor_table",
        )
    taken = [each.position for each in (period, column, *counts.candidates(_FIGURES))]
    counts.drop_repeats()
    _match_segments(table, counts, taken)
    period, column = counts.named(period.reference), counts.named(column.reference)
    dated = read_years(period)
    years = dated.index
    if dated.months is not None and (dated.months % 12 == 11).all():
        counts.warn(
            "year_end_obligors",
            f"The obligors are dated at year ends, and those of December {years[0]} were set against the defaults of "
            f"{years[0]}. If they are the next year's opening count, give that year in place of the date.",
            setting="obligor_table",
        )
    segments = [c for c in counts.columns if c.position not in taken and (table.lookup(c.header) or c.is_words)]
    twice = pd.DataFrame([years, *(c.labels().codes for c in segments)]).T.duplicated().to_numpy()
    if twice.any():
        raise InputError(
            f"the obligor table has {years[twice][0]} again in {period.place(int(twice.argmax()))}; keep one row for "
            "each year and segment, with the obligors at the start of the year",
            setting="obligor_table",
        )
    values = pd.Series(read_counts(column, np.ones(years.size, bool)))
    return values.groupby(years).sum().mask(values.isna().groupby(years).any())


def set_obligors(figures: Figures, obligors: pd.Series) -> None:
    figures.frame = figures.frame.assign(obligors=obligors)
    lacking = figures.frame.index[figures.frame["obligors"].isna()]
    if len(lacking):
        raise InputError(
            f"there is no number of obligors for {figures.names(lacking)}; add it, or choose the other years with "
            "periods",
            setting="periods",
        )


def join_obligors(figures: Figures, counts: Table, settings: DefaultSettings) -> None:
    if figures.per_year != 1:
        raise InputError("the obligor table is by year, and the history is not; set annual", setting="annual")
    set_obligors(figures, yearly_obligors(figures.table, counts, settings))
