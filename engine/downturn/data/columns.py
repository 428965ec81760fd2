"""Checked columns of a DataFrame. A bad value is named by its row's index label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from downturn.domain import Array, Choice, Interval
from downturn.errors import InputError
from downturn.wording import listing

NO_DAY = np.iinfo(np.int64).min  # NaT as a number
_EARLIEST, _LATEST = np.array(["1900-01-01", "2199-12-31"], "datetime64[D]").astype(int)


@dataclass(frozen=True)
class Columns:
    """`title` names the table in messages, such as "the flows". `needed` marks the rows that must have a value."""

    frame: pd.DataFrame
    title: str

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def __getitem__(self, name: str) -> pd.Series:
        if name not in self:
            raise InputError(f'{self.title} have no column "{name}"; they have {listing(self.frame.columns, 20)}')
        return self.frame[name]

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self), None)

    def refuse(self, bad: Array, name: str, mend: str, setting: str = "") -> None:
        """Refuse the first of the `bad` rows, if there is one."""
        if not bad.any():
            return
        at, more = int(np.argmax(bad)), int(bad.sum()) - 1
        value = self.frame[name].iloc[at] if name in self else None
        shown = "blank" if pd.isna(value) else str(value).removesuffix(" 00:00:00").removesuffix(".0")
        others = f" (and {more:,} more like it)" if more else ""
        raise InputError(
            f"row {self.frame.index[at]} of {self.title}: {name} is {shown}{others}; {mend}", setting=setting
        )

    def numbers(self, name: str, domain: Interval, needed: Array | bool = True, mend: str = "") -> Array:
        column = self[name]
        numeric = column if column.dtype.kind == "f" else pd.to_numeric(column, errors="coerce")
        values = numeric.to_numpy(float, na_value=np.nan)
        bad = ~domain.holds(values) | (column.dtype.kind in "bM")
        self.refuse(bad & needed, name, mend or f"give {domain.wanted}")
        return values

    def where_given(self, name: str, domain: Interval, mend: str = "") -> Array:
        """The same, with NaN for a blank."""
        return self.numbers(name, domain, self[name].notna().to_numpy(), mend)

    def days(self, name: str, needed: Array | bool = True) -> Array:
        """Days since 1970, and `NO_DAY` for a blank. Text must be ISO, as 03/04/2020 could be either of two dates."""
        column = self[name]
        blank = column.isna().to_numpy()
        if column.dtype.kind in "iufb":
            self.refuse(~blank, name, "give dates, not numbers")
        dates = column if column.dtype.kind == "M" else pd.to_datetime(column, format="ISO8601", errors="coerce")
        moments = (dates.dt.tz_localize(None) if dates.dt.tz else dates).to_numpy()
        days = moments.view(np.int64) // int(np.timedelta64(1, "D") / np.timedelta64(1, dates.dt.unit))
        days[blank] = NO_DAY
        self.refuse(((days < _EARLIEST) | (days > _LATEST)) & (~blank | needed), name, "give a date such as 2024-12-31")
        return days

    def labels(self, name: str) -> tuple[Array, pd.Index]:
        """Each row's position among the distinct values, −1 for a blank, and those values as text."""
        column = self[name]
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, distinct = column.array.codes, column.cat.categories
            used = np.zeros(len(distinct) + 1, bool)
            used[codes] = True
            if not used[:-1].all():
                codes, distinct = pd.factorize(column)
        else:
            codes, distinct = pd.factorize(column)
        if distinct.dtype == object and distinct.inferred_type == "string":
            return codes, distinct
        texts = pd.Index([str(value) for value in distinct.tolist()], dtype=object)
        if texts.is_unique:
            return codes, texts
        same, texts = pd.factorize(texts)  # as 123 and "123" are
        return np.append(same, -1)[codes], texts

    def groups(self, name: str) -> tuple[Array, list[str]]:
        """The same in sorted order, with blanks as a group of their own."""
        codes, texts = self.labels(name)
        names = [*texts, f"(no {name})"] if (codes < 0).any() else list(texts)
        order = sorted(set(names))
        return pd.Index(order).get_indexer(names)[codes], order

    def positions(self, name: str, choice: Choice) -> Array:
        """Each row's position among the choice's words, or −1."""
        codes, texts = self.labels(name)
        positions = [choice.position(text) for text in texts]
        return np.array([-1 if at is None else at for at in [*positions, None]], np.int8)[codes]

    def words(self, name: str, choice: Choice) -> Array:
        """The same, where every row must have one."""
        found = self.positions(name, choice)
        self.refuse(found < 0, name, f"give {choice.wanted}")
        return found


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON: None for a missing value, and dates as ISO text."""
    dates = {name: frame[name].dt.strftime("%Y-%m-%d") for name in frame.select_dtypes("datetime")}
    return frame.assign(**dates).astype(object).where(frame.notna(), None).to_dict("records")
