"""A workbook with some of its tables changed, for one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from downturn import InputError
from downturn_addin.setups.workbook import Area, Contents, Workbook
from downturn_addin.tables.grid import Grid
from downturn_addin.values import Rows


@dataclass(frozen=True)
class Overlay:
    """It has other `grids` in place of some areas, and refuses any table on the sheets in `refusals`."""

    book: Workbook
    grids: Mapping[Area, Grid] = field(default_factory=dict)
    refusals: Mapping[str, InputError] = field(default_factory=dict)

    @property
    def contents(self) -> Contents:
        return self.book.contents

    def values(self, area: Area) -> Rows:
        return self.book.values(area)

    def formulas(self, area: Area) -> Rows:
        return self.book.formulas(area)

    def grid(self, area: Area) -> Grid:
        if area.sheet in self.refusals:
            raise self.refusals[area.sheet]
        return self.grids.get(area) or self.book.grid(area)
