"""List settings whose items are written NAME=VALUE."""

from collections.abc import Sequence
from typing import NamedTuple

from downturn import InputError
from downturn_addin.values import CellError, read_number


class Pair(NamedTuple):
    """`item` is as it was typed, and `form` says how the setting's items are written."""

    name: str
    value: str
    item: str
    setting: str
    form: str

    def refusal(self) -> InputError:
        return InputError(f'{self.setting} is "{self.item}"; {self.form}', setting=self.setting, item=self.item)

    def number(self) -> float:
        number = read_number(self.setting, self.value)
        if isinstance(number, CellError):
            raise self.refusal()
        return number


def read_pairs(
    items: Sequence[str], setting: str, form: str, *, unnamed: str = "", at_first: bool = False
) -> list[Pair]:
    """An item without a name has the name `unnamed`, if there is one. A name may hold "="; with `at_first`, a value
    may.

    >>> [pair[:2] for pair in read_pairs(["Prime rate = 0.1", "0.2"], "floor", "write NAME=0.1", unnamed="all")]
    [('Prime rate', '0.1'), ('all', '0.2')]
    """
    found: dict[str, Pair] = {}
    for item in items:
        name, _, value = (part.strip() for part in (item.partition if at_first else item.rpartition)("="))
        pair = Pair(name or unnamed, value, item, setting, form)
        if not pair.name or not value:
            raise pair.refusal()
        if found.setdefault(pair.name.casefold(), pair).value != value:
            raise InputError(f'{setting} gives "{pair.name}" two values; give it one', setting=setting, item=item)
    return list(found.values())


def read_directions(items: Sequence[str]) -> dict[str, str]:
    """The setting `bad`."""
    return {pair.name: pair.value for pair in read_pairs(items, "bad", "write it as in spread=high")}
