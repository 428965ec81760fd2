"""Numbers as files write them: percent signs, separators, decimal commas, accounting signs."""

import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from downturn.domain import Array
from downturn_addin.tables.arrays import BLOCK, POOL, mask
from downturn_addin.values import Cell, plain_number

MISSING = frozenset(
    {
        ".",
        "..",
        "...",
        "…",
        ":",
        "nd",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "null",
        "none",
        "no data",
        "-",
        "–",
        "—",
        "--",
        "\\n",
    }
)
_CURRENCY = re.compile(r"^([+-]?)(?:HK\$|US\$|[$€£¥]|HKD|USD|EUR)\s*|\s*[€£$]$")
_SURELY_POINT = re.compile(r"-?[0-9]{1,30}\.(?:[0-9]{1,2}|[0-9]{4,})")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:[, ']\d{3})+|(?:,\d{2})+,\d{3})(?:\.\d*)?\s*%?"),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?\s*%?"),
}


def parse(text: str, mark: str) -> float | None:
    """The number under one decimal mark, point or comma.

    >>> parse("1,234.5", "point"), parse("1.234,5", "comma"), parse("(3,4 %)", "comma"), parse("0,034", "point")
    (1234.5, 1234.5, -0.034, None)
    """
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").lstrip("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    text = _CURRENCY.sub(lambda match: match[1] or "", text)
    if _GROUPED[mark].fullmatch(text):
        text = re.sub("[, ']" if mark == "point" else "[. ']", "", text)
    if mark == "comma":
        text = "" if "." in text else text.replace(",", ".")
    number = plain_number(text)
    return number if number is not None and math.isfinite(number) else None


def _usual_forms(texts: pa.StringArray, mark: str | None) -> tuple[Array, Array]:
    """Which texts are numbers in one of the common forms, and those numbers, as `parse` would give them."""
    if mark == "point":
        try:
            texts[:100].cast(pa.float64())  # failing on a whole column of words is slow
            values = np.empty(len(texts))
            for at in range(0, len(texts), BLOCK):
                values[at : at + BLOCK] = texts[at : at + BLOCK].cast(pa.float64(), memory_pool=POOL).to_numpy()
            finite = np.isfinite(values)
            return finite, values if finite.all() else values[finite]
        except pa.ArrowInvalid:
            pass
    point, group = (",", ".") if mark == "comma" else (".", ",")
    whole = rf"(?:[0-9]{{1,30}}|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}}){{1,9}})"
    form = rf"^-?{whole}(?:[{point}][0-9]+)?%?$" if mark else "^-?[0-9]{1,30}$"
    usual = mask(pc.match_substring_regex(texts, form))
    plain = texts.filter(usual)
    for old, new in ((group, ""), (point, "."), ("%", "e-2")):
        plain = pc.replace_substring(plain, old, new)
    return usual, plain.cast(pa.float64()).to_numpy()


def _parse_one(text: str, mark: str | None) -> float:
    if text.casefold() in MISSING:
        return math.nan
    readings = {parse(text, each) for each in ([mark] if mark else _GROUPED)}
    value = readings.pop() if len(readings) == 1 else None
    return math.inf if value is None else value


def parse_all(texts: pa.StringArray, mark: str | None) -> Array:
    """NaN for a missing value, infinity for what is no number. Without a mark, both marks must read alike."""
    usual, values_of_usual = _usual_forms(texts, mark)
    if usual.all():
        return np.require(values_of_usual, requirements="W")
    values = np.empty(len(texts))
    values[usual] = values_of_usual
    rest = texts.filter(~usual).dictionary_encode()
    values[~usual] = np.array([_parse_one(text, mark) for text in rest.dictionary.to_pylist()])[rest.indices.to_numpy()]
    return values


def marks_shown(values: Iterable[Cell]) -> set[str]:
    """The decimal marks that some of these values can only be read with."""
    shown = set()
    for text in values:
        if isinstance(text, str) and _SURELY_POINT.fullmatch(text):
            shown.add("point")
        elif isinstance(text, str) and ("," in text or "." in text):
            readable = [mark for mark in _GROUPED if parse(text, mark) is not None]
            shown |= set(readable) if len(readable) == 1 else set()
    return shown
