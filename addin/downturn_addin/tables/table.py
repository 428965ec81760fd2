"""A table of headed columns, and the column that plays each role."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.results import Finding, note, warning
from downturn.wording import listing
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.faults import MissingColumn
from downturn_addin.tables.grid import Grid
from downturn_addin.values import shown

_TOTAL = re.compile(r"(?:.+ |sub-?)?totals?(?: (?:portfolio|book|loans|all))?:?|sum|[合總总小][計计]", re.IGNORECASE)


def split_condition(condition: str) -> re.Match[str]:
    """Its groups are the column, the sign and the value."""
    match = re.fullmatch(r"(.+?)(!=|<>|=)(.*)", condition, re.DOTALL)
    if not match:
        raise InputError(f"where is {shown(condition)}; write it as COLUMN=VALUE", setting="where", item=condition)
    return match


@dataclass
class Table:
    """It keeps account of the rows left out, the columns put to use, and what the user should be told."""

    grid: Grid
    columns: list[Column]
    rows: Array
    extent: str
    header_row: int
    aliases: dict[int, str] = field(default_factory=dict)
    left_out: dict[str, Array] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    checks: list[Finding] = field(default_factory=list)
    meanings: Mapping[str, str] = field(default_factory=dict)  # the headers that each column setting declares
    aim: str = ""  # what a `where` for this table begins with, if it is not a job's first: "economy:"
    chosen_by: tuple[str, ...] = ()  # the headers that `where` has chosen rows by
    made: pd.DataFrame | None = None  # the history that a job made of its rows, for the user to check

    def warn(self, kind: str, text: str, *, effect: float | None = None, setting: str = "") -> None:
        self.checks.append(warning(kind, text, effect=effect, setting=setting))

    def note(self, kind: str, text: str, *, setting: str = "") -> None:
        self.checks.append(note(kind, text, setting=setting))

    def leave_out(self, rows: Array, reason: str) -> None:
        """Record rows, by their numbers, that the result does not rest on."""
        if len(rows):
            self.left_out[reason] = np.union1d(self.left_out.get(reason, rows), rows)

    def keep(self, mask: Array, reason: str) -> None:
        if not mask.all():
            self.leave_out(self.rows[~mask], reason)
            self.rows = self.rows[mask]
            self.columns = [column.take(mask) for column in self.columns]

    def subset(self, rows: Array) -> Self:
        """A table of some rows, by a mask or by positions. It starts with a copy of this one's account."""
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            rows=self.rows[rows],
            left_out=dict(self.left_out),
            roles=dict(self.roles),
            checks=list(self.checks),
        )

    def split(self, column: Column) -> dict[str, Self]:
        """A table for each of a column's labels, in the order they first appear. Blank labels come under ""."""
        column.refuse_errors()
        labels = column.labels()
        names = [*labels.categories, ""]
        groups = pd.Series(labels.codes).groupby(labels.codes).indices
        return {names[code]: self.subset(groups[code]) for code in pd.unique(labels.codes)}

    def drop_repeats(self) -> Array:
        """Count once the rows that are alike in every column, and give the mask of those kept. Not for cash flows or
        loans without ids, which may well be alike."""
        repeats = pd.DataFrame({at: c.cells.identities() for at, c in enumerate(self.columns)}).duplicated().to_numpy()
        if repeats.any():
            self.note(
                "repeated_rows", f"Rows that repeat an earlier row exactly count once: {listing(self.rows[repeats])}."
            )
            self.keep(~repeats, "an exact repeat of an earlier row")
        return ~repeats

    def lookup(self, name: str, setting: str = "") -> Column | None:
        """By header, as loosely as needed, but GDP (real) is not GDP (nominal); or by a reference such as C:C."""
        asked = headers.qualifier(name)
        for same in (str.strip, headers.exact_key, headers.key):
            found = [
                column
                for column in self.columns
                if same(name) and same(name) in (same(column.header), same(self.aliases.get(column.position, "")))
            ]
            if same is headers.key and asked:
                found = [column for column in found if headers.qualifier(column.header) in ("", asked)]
            if len(found) > 1:
                places = listing(column.reference for column in found)
                raise InputError(
                    f'{len(found)} columns are headed "{name}"; rename all but one, or name one as {places}',
                    setting=setting,
                )
            if found:
                return found[0]
        return next((c for c in self.columns if name.upper() == c.reference), None)

    def named(self, name: str, setting: str = "") -> Column:
        column = self.lookup(name, setting)
        if column is None:
            brief = f'there is no column "{name}"'
            text, brief = f"{brief}; give one of {self.listing}", brief + f" for {setting}" * bool(setting)
            raise MissingColumn(text, brief=brief, headers=self.listing, setting=setting, item=name)
        return column

    @property
    def listing(self) -> str:
        return listing((column.header for column in self.columns if not column.origin), 20)

    def candidates(self, meaning: str) -> list[Column]:
        """The columns whose headers have a meaning: a known role, or a list of usual headers."""
        return [
            c
            for c in self.columns
            if headers.means(c.header, meaning) or headers.means(self.aliases.get(c.position, ""), meaning)
        ]

    def likeliest(self, meaning: str) -> list[Column]:
        """The candidates under a meaning's plainest headers, or failing those under its looser ones. One that was
        worked out stands for those that it came from."""
        found: list[Column] = next(filter(None, map(self.candidates, headers.tiers(meaning))), [])
        return [column for column in found if column.origin] or found

    def find(self, role: str, name: str | None, meaning: str | None = None) -> Column | None:
        """The column named for a role, or else the one with a header that the role's setting declares.

        `none` names none. `meaning` gives other headers to go by.
        """
        if name and name.lower() == "none" and not self.lookup(name):
            return None
        found = [self.named(name, role)] if name else self.likeliest(meaning or self.meanings.get(role, role))
        exact = [column for column in found if headers.key(column.header) == headers.key(role)]
        found = exact if len(exact) == 1 else found
        if len(found) > 1:
            raise InputError(
                f"{listing(c.header for c in found)} could each be the {role} column; name one with {role}=… or "
                f"--{role.replace('_', '-')}",
                setting=role,
            )
        if found:
            self.roles[role] = found[0].origin or found[0].header
        return found[0] if found else None

    def lacks(self, *roles: str, nameable: bool = True, or_else: str = "") -> InputError:
        """The column is `nameable` if the job has a setting for it. `or_else` is another mend."""
        role, missing = roles[0], f"no {' or '.join(role.replace('_', ' ') for role in roles)} column was found"
        mend = f'head one "{role}"' + f", or name it with {role}=… or --{role.replace('_', '-')}" * nameable
        mend += f"; {or_else}" * bool(or_else)
        text = f"{missing} among {self.listing}; {mend}{self.grid.or_hidden(self.aim)}"
        return MissingColumn(text, brief=f"{missing}; {mend}", headers=self.listing, setting=role)

    def need(self, role: str, name: str | None, meaning: str | None = None) -> Column:
        column = self.find(role, name, meaning)
        if column is None:
            raise self.lacks(role)
        return column

    def where(self, condition: str) -> None:
        match = split_condition(condition)
        column = self.named(match[1], "where")
        column.refuse_errors()
        wanted = name_key(match[3])
        equal = np.array([name_key(value) == wanted for value in column.cells.values])[column.cells.codes]
        if not equal.any() or (match[2] != "=" and equal.all()):
            which = "every" if equal.any() else "no"
            raise InputError(
                f'{which} row has {column.header} = "{match[3]}"; its values are {listing(column.labels().categories)}',
                setting="where",
                item=condition,
            )
        self.keep(equal if match[2] == "=" else ~equal, f"not {condition}")
        self.chosen_by += (column.header,)

    def refuse_totals(self) -> None:
        for column in self.columns:
            suspects = column.cells.holding("total", "sum", "计", "計")
            cells = column.cells.take(suspects)
            totals = np.array([bool(text and _TOTAL.fullmatch(text)) for text in cells.values])[cells.codes]
            if totals.any():
                at = suspects[totals.argmax()]
                raise InputError(
                    f"{column.place(at)} is {shown(column.cells[at])}: a total row would be counted as data; "
                    f"delete the row, select a range without it, or "
                    f"set where={self.aim}{column.header}!={column.cells[at]}",
                    setting="where",
                )
