"""Tables of dated series, in the shapes in which statistics offices and supervisors publish them.

Whatever its shape, such a table comes out with a column of periods, a column for each series, and columns of labels,
such as the country, that `where` can choose by.
"""

from collections.abc import Callable, Sequence

from downturn.data.indicators import kind_of
from downturn_addin.tables import headers
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.series.across import Across, find_across
from downturn_addin.tables.series.down import Down, find_down
from downturn_addin.tables.series.flags import without_flags
from downturn_addin.tables.series.measures import spread
from downturn_addin.tables.series.projections import mark_projections

__all__ = ["layouts", "mark_projections", "spread"]


def layouts(grids: Sequence[Grid], is_known: Callable[[str], bool]) -> list[Across | Down]:
    """One for each sheet that holds dated figures. Of several, those that name a series which is wanted."""

    def is_wanted(text: str) -> bool:
        return is_known(text) and not headers.means(text, "period")

    sheets = map(without_flags, grids)
    found = [layout for sheet in sheets if (layout := find_across(sheet) or find_down(sheet, is_known))]
    for test in (is_wanted, kind_of):
        if len(found) > 1:
            naming = [each for each in found if any(any(map(test, cells.sample())) for cells in each.grid.columns)]
            found = naming or found
    return found
