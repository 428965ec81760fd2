"""A short text by which cells are known again."""

import hashlib
from collections.abc import Iterable

from downturn_addin.tables.cells import NUMBER, TEXT, Cells


def digest(columns: Iterable[Cells]) -> str:
    """Of bare cells. It begins with a letter, so that no program takes it for a number."""
    found = hashlib.sha256()
    for cells in columns:
        found.update(cells.kinds.astype("i1").tobytes())
        found.update((cells.numbers[cells.kinds == NUMBER] + 0.0).astype("<f8").tobytes())
        found.update("\0".join(cells.texts_at(cells.kinds == TEXT).to_pylist()).encode())
    return "h" + found.hexdigest()[:32]
