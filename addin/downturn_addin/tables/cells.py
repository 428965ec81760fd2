"""One column of raw cells, held in arrays, so that a long column needs no Python object for each cell."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from downturn.data.periods import EXCEL_EPOCH
from downturn.domain import Array
from downturn_addin.tables.arrays import POOL, letters_of, mask, trimmed
from downturn_addin.values import ERROR_CODES, Cell, CellError, read_number

BLANK, NUMBER, PERCENT, TEXT, DATE, ERROR = range(6)
# How files written in English, German and French spell an error.
_ERROR_TEXT = [*ERROR_CODES.values(), "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#NOMBRE!", "#NOM?"]
_SAMPLE = 500
_DAYS_TO_1904 = 1462
_ORDINAL_OF_1970, _ORDINAL_OF_DAY_0 = dt.date(1970, 1, 1).toordinal(), EXCEL_EPOCH.toordinal()
SERIALS = 10_000, 80_000  # the numbers that `parts_of` takes for days; others are years, or dates such as 20081231


@dataclass(frozen=True)
class Percent:
    """A number that its cell shows as a percent, so it is a fraction whatever the header says."""

    value: float

    def __str__(self) -> str:
        return f"{self.value * 100:.12g}%"


def _plain(cell: Cell) -> Cell:
    """A cell of a rare type, as one of the usual ones. TRUE becomes text, or it would be taken for 1."""
    if isinstance(cell, bool | np.bool_):
        return str(cell).upper()
    if isinstance(cell, Decimal | int | float | np.number):
        return float(cell) if isinstance(cell, float) else read_number("it", cell)
    if cell is pd.NaT:
        return None
    return dt.date(cell.year, cell.month, cell.day) if isinstance(cell, dt.date) else str(cell)


_KINDS = {type(None): BLANK, float: NUMBER, Percent: PERCENT, str: TEXT, dt.date: DATE, CellError: ERROR}


@dataclass(frozen=True)
class Cells:
    """`kinds` says where each cell is kept: in `texts`, or in `numbers`, which hold a date as its ordinal and an
    error as its position in `errors`. `from_1904` says that their workbook counts its days from that year."""

    kinds: Array
    numbers: Array
    texts: pa.StringArray
    errors: tuple[CellError, ...] = ()
    from_1904: bool = False

    @classmethod
    def of_texts(cls, *parts: pa.StringArray) -> Self:
        """From a column of texts, which may come in parts."""
        texts = pa.concat_arrays([trimmed(part) for part in parts] or [pa.array([], pa.string())], POOL)
        kinds = (pc.binary_length(texts).to_numpy() > 0) * np.int8(TEXT)
        if not any((letters_of(part) == ord("#")).any() for part in parts):
            return cls(kinds, np.broadcast_to(0.0, kinds.size), texts)
        which = pc.index_in(texts, pa.array(_ERROR_TEXT)).fill_null(-1).to_numpy()
        kinds[which >= 0] = ERROR
        return cls(kinds, np.maximum(which, 0.0), texts, tuple(map(CellError, _ERROR_TEXT)))

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Self:
        objects = np.fromiter(cells, object, len(cells))
        types, distinct = pd.factorize(np.fromiter(map(type, cells), object, len(cells)))
        kinds = np.array([_KINDS.get(kind, -1) for kind in distinct], np.int8)[types]
        rare = kinds < 0
        objects[rare] = [_plain(cell) for cell in objects[rare]]
        kinds[rare] = [_KINDS[type(cell)] for cell in objects[rare]]
        strings = np.where(kinds == TEXT, objects, "")
        try:
            words = cls.of_texts(pa.array(strings, pa.string()))
        except UnicodeError:  # half of a character, as LEFT can leave of an emoji
            words = cls.of_texts(pa.array([text.encode(errors="replace") for text in strings], pa.string()))
        numbers = words.numbers.copy()
        numbers[kinds == NUMBER] = objects[kinds == NUMBER]
        numbers[kinds == PERCENT] = [cell.value for cell in objects[kinds == PERCENT]]
        numbers[kinds == DATE] = [cell.toordinal() for cell in objects[kinds == DATE]]
        errors = objects[kinds == ERROR]
        numbers[kinds == ERROR] = len(words.errors) + np.arange(errors.size)
        kinds = np.where(kinds == TEXT, words.kinds, kinds)
        kinds[np.isnan(numbers)] = BLANK
        return cls(kinds, numbers, words.texts, (*words.errors, *errors))

    @classmethod
    def of_series(cls, values: pd.Series) -> Self:
        """From a column of a result, with no Python object for each cell."""
        if values.dtype.kind in "fiu":
            numbers, kind = values.to_numpy(float, na_value=np.nan), NUMBER
        elif values.dtype.kind == "M":
            numbers, kind = (values - pd.Timestamp(0)).dt.days.to_numpy(float) + _ORDINAL_OF_1970, DATE
        else:
            codes, distinct = pd.factorize(values)
            return cls.of([*distinct, None]).take(np.where(codes < 0, len(distinct), codes))
        kinds = np.where(np.isnan(numbers), np.int8(BLANK), np.int8(kind))
        return cls(kinds, np.nan_to_num(numbers, posinf=np.inf, neginf=-np.inf), pa.repeat("", kinds.size))

    def under(self, header: str) -> Self:
        """With one cell more, on top."""
        texts = pa.concat_arrays([pa.array([header], pa.string()), self.texts], POOL)
        return replace(self, kinds=np.insert(self.kinds, 0, TEXT), numbers=np.insert(self.numbers, 0, 0), texts=texts)

    def bare(self) -> Self:
        """As Excel hands them over, without what their formats say: a date or a percent is its number."""
        is_date = self.kinds == DATE
        days = self.numbers - _ORDINAL_OF_DAY_0
        days -= (days > 0) & (days <= 60)  # Excel has a 29 February 1900
        kinds = np.where(is_date | (self.kinds == PERCENT), np.int8(NUMBER), self.kinds)
        return replace(self, kinds=kinds, numbers=np.where(is_date, days, self.numbers), from_1904=False)

    def __len__(self) -> int:
        return self.kinds.size

    def __getitem__(self, row: int) -> Cell:
        kind = self.kinds[row]
        return self.texts[int(row)].as_py() if kind == TEXT else self._cell(kind, float(self.numbers[row]))

    def _cell(self, kind: int, number: float) -> Cell:
        if kind == NUMBER:
            return number
        if kind == PERCENT:
            return Percent(number)
        if kind == DATE:
            return dt.date.fromordinal(int(number))
        return self.errors[int(number)] if kind == ERROR else None

    def take(self, rows: Array | slice) -> Self:
        """Some of the cells, by a mask, by positions or by a slice."""
        if isinstance(rows, slice):
            texts = self.texts[rows]
        else:
            rows = np.asarray(rows)
            texts = self.texts.filter(rows) if rows.dtype == bool else self.texts.take(rows)
        return replace(self, kinds=self.kinds[rows], numbers=self.numbers[rows], texts=texts)

    def blanked(self, rows: Array) -> Self:
        """The cells of this mask are blank."""
        return replace(self, kinds=np.where(rows, np.int8(BLANK), self.kinds))

    def with_percents(self, rows: Array) -> Self:
        """The numbers at these positions are shown as percents."""
        kinds = self.kinds.copy()
        kinds[rows[kinds[rows] == NUMBER]] = PERCENT
        return replace(self, kinds=kinds)

    def counted_from_1900(self) -> Self:
        """For reading as dates: the bare serial numbers of a workbook that counts from 1904 are 1,462 days more."""
        if not self.from_1904:
            return self
        serials = (self.kinds == NUMBER) & (self.numbers >= SERIALS[0]) & (self.numbers < SERIALS[1])
        return replace(self, numbers=self.numbers + _DAYS_TO_1904 * serials, from_1904=False)

    def with_errors(self, errors: dict[int, CellError]) -> Self:
        """The cells at these positions hold errors."""
        kinds, numbers = self.kinds.copy(), np.array(self.numbers)
        kinds[list(errors)], numbers[list(errors)] = ERROR, len(self.errors) + np.arange(len(errors))
        return replace(self, kinds=kinds, numbers=numbers, errors=(*self.errors, *errors.values()))

    @property
    def filled(self) -> Array:
        return self.kinds != BLANK

    def texts_at(self, rows: Array) -> pa.StringArray:
        return self.texts if rows.all() else self.texts.filter(rows)

    def sample(self) -> list[str]:
        """Distinct texts from the top of the column and from all the way down it."""
        is_text = self.kinds == TEXT
        rows = range(len(self)) if is_text.all() else np.flatnonzero(is_text)
        chosen = np.append(rows[:_SAMPLE], rows[:: len(rows) // _SAMPLE + 1]).astype(int)
        return self.texts.take(chosen).unique().to_pylist()

    def holding(self, *words: str) -> Array:
        """The positions of the texts that hold one of these lower-case words, in any case."""
        letters = letters_of(self.texts)
        low, high = letters.min(initial=255), letters.max(initial=0)

        def has(byte: int) -> bool:
            return any(low <= each <= high and (letters == each).any() for each in {byte, bytes([byte]).upper()[0]})

        if not any(all(map(has, reversed(word.encode()))) for word in words):
            return np.empty(0, int)
        found = mask(pc.match_substring_regex(self.texts, "|".join(words), ignore_case=True))
        return np.flatnonzero(found & (self.kinds == TEXT))

    def identities(self) -> Array:
        """Whole numbers that are equal where the cells are. Unlike `codes`, they need no Python objects."""
        texts, numbers = self.texts.dictionary_encode().indices.to_numpy(), pd.factorize(self.numbers)[0]
        return np.where(self.kinds == TEXT, texts, numbers * self.filled) * 8 + self.kinds

    @cached_property
    def _distinct(self) -> tuple[Array, list[Cell]]:
        is_text = self.kinds == TEXT
        encoded = pc.dictionary_encode(self.texts_at(is_text), memory_pool=POOL)
        if is_text.all():
            return encoded.indices.to_numpy(), [*encoded.dictionary.to_pylist(), None]
        codes = np.full(len(self), -1, np.int32)
        codes[is_text], values = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        for kind in (NUMBER, PERCENT, DATE, ERROR):
            if (rows := self.kinds == kind).any():
                found, distinct = pd.factorize(self.numbers[rows])
                codes[rows] = found + len(values)
                values += [self._cell(kind, number) for number in distinct.tolist()]
        return codes, [*values, None]

    @property
    def values(self) -> list[Cell]:
        """The distinct values, so that each is read only once. The last is a blank."""
        return self._distinct[1]

    @property
    def codes(self) -> Array:
        """Each cell's position in `values`; -1 for a blank."""
        return self._distinct[0]

    def present(self) -> list[int]:
        """The positions of the values that the column's rows use."""
        return list(range(len(self.values) - bool(self.filled.all())))
