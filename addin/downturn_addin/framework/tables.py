"""The tables of one run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from downturn_addin.tables.table import Table


@dataclass(frozen=True)
class Tables:
    """A job's tables by input, in the order of its declaration. An input that was not given has none."""

    by_input: Mapping[str, Sequence[Table]]

    @property
    def first(self) -> Table:
        return next(iter(self))

    def __getitem__(self, name: str) -> Table:
        return self.by_input[name][0]

    def get(self, name: str) -> Table | None:
        return next(iter(self.by_input.get(name, ())), None)

    def __iter__(self) -> Iterator[Table]:
        return (table for tables in self.by_input.values() for table in tables)
