"""The generated tables of docs/validation.md. Each follows a comment that names it; the rest of the page is prose."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

PAGE = Path(__file__).parents[1] / "docs/validation.md"
Rows: TypeAlias = Iterable[Sequence[str]]  # the headings come first
_MARKED = re.compile(r"(?m)^(<!-- generated:(?P<name>\S+) -->\n\n)(?:\|.*\n)+")


def marked(page: str) -> list[str]:
    return [found["name"] for found in _MARKED.finditer(page)]


def with_table(page: str, name: str, rows: Rows) -> str:
    """The page with that one table replaced."""
    if name not in marked(page):
        raise LookupError(f"the page has no table under <!-- generated:{name} -->")
    headings, *body = (f"| {' | '.join(row)} |\n" for row in rows)
    table = "".join([headings, "|---" * (headings.count("|") - 1) + "|\n", *body])
    return _MARKED.sub(lambda found: found[1] + table if found["name"] == name else found[0], page)
