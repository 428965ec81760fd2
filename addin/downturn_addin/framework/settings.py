"""A job's settings are a frozen dataclass whose fields are annotated with an `Option` each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Annotated, Self, get_args, get_origin, get_type_hints

from downturn import InputError
from downturn.domain import Choice
from downturn_addin.framework.options import Option, Value
from downturn_addin.values import Cell, is_blank, shown

Given = Mapping[str, Cell]  # by name: a value as it was typed, or a list of them


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The base of every job's settings. Its own fields say how tables are read."""

    where: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Row filter",
            "Leave this out to use every row. Write segment=retail to keep only those rows, or segment!=retail to drop "
            "them",
            commas=False,
        ),
    ] = ()
    percent: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Column in percent",
            "Name a column that holds 3.4 for 3.4% although its header does not say so",
            rare=True,
        ),
    ] = ()
    fraction: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Column in fractions",
            "Name a column that holds 0.034 for 3.4% although its header says %",
            rare=True,
        ),
    ] = ()
    decimal: Annotated[
        str | None,
        Option(
            Choice(("point", "comma")),
            "Decimal mark",
            "Say whether numbers written as text have a decimal point or comma, if the table does not show it",
            rare=True,
        ),
    ] = None
    date_order: Annotated[
        str | None,
        Option(
            Choice(("day_first", "month_first")),
            "Order in dates",
            "Say whether 01/02/2008 is day_first or month_first, if the table does not show it",
            rare=True,
        ),
    ] = None

    @classmethod
    def options(cls) -> Mapping[str, Option]:
        declared: type = cls  # to mypy, a frozen dataclass's own type is not hashable
        return _options(declared)

    @classmethod
    def of(cls, given: Given) -> Self:
        """Checked settings, with defaults for those that are blank or not given."""
        values: dict[str, Value | tuple[Value, ...]] = {}
        for name, option in cls.options().items():
            value = given.get(name)
            cells = value if isinstance(value, list | tuple) else [value]
            items = tuple(option.read(cell) for cell in cells if not is_blank(cell))
            if len(items) > 1 and not option.many:
                raise InputError(f"{name} is given {len(items)} times; give it once", setting=name)
            if items:
                values[name] = items if option.many else items[0]
        return cls(**values)  # type: ignore[arg-type]

    @classmethod
    def parse(cls, text: str) -> dict[str, list[Cell]]:
        """Settings typed as `name=value; name=value`. Commas part the items of a list of columns."""
        options = cls.options()
        given: dict[str, list[Cell]] = {}
        for part in filter(str.strip, text.split(";")):
            key, equals, value = part.partition("=")
            name = re.sub(r"[\s-]+", "_", key.strip(" -").lower())
            option = options.get(name) or options.get(name + "s")
            if option is None or not (equals or option.kind == "switch"):
                raise InputError(f"{shown(part)} is not a setting; write name=value with one of {', '.join(options)}")
            given.setdefault(option.name, []).extend(option.items(value if equals else "yes"))
        return given

    def values(self, name: str) -> tuple[Value, ...]:
        """A setting's items: none, one, or a list's."""
        value = getattr(self, name)
        if isinstance(value, tuple):
            return value
        return () if value is None else (value,)

    def describe(self) -> str:
        """The settings in force, as `parse` reads them."""
        parts = []
        for name, option in self.options().items():
            for item in self.values(name):
                if option.kind != "switch":
                    parts.append(f"{name}={item}")
                elif item or option.default:
                    parts.append(name if item else f"{name}=no")
        return "; ".join(parts)

    def for_report(self) -> Self:
        """The settings for a report or a command, which may do more by default than a function in a cell."""
        return self


@dataclass(frozen=True, kw_only=True)
class Segmented(Settings):
    """The settings of a job that can run on each segment of its first table in turn."""

    by: Annotated[
        tuple[str, ...],
        Option(
            "column",
            "Run separately by",
            "Name a column, such as the segment, to get a result for each of its values",
            named_only=True,
            commas=False,
        ),
    ] = ()


@cache
def _options(settings: type) -> Mapping[str, Option]:
    """The job's own options first, then those that jobs share."""
    hints = get_type_hints(settings, include_extras=True)
    shared = [field.name for field in fields(Segmented)]
    options = {}
    for field in sorted(fields(settings), key=lambda field: field.name in shared):
        kind, option = get_args(hints[field.name])
        many = get_origin(kind) is tuple
        options[field.name] = replace(option, name=field.name, default=None if many else field.default, many=many)
    return options
