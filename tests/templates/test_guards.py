import importlib

import pytest

from downturn_addin.sheets.model import F
from downturn_addin.xlsx.write import calculate


def inputs(sheet):
    """About five of each sheet's inputs: to clear every one takes minutes."""
    places = [
        place
        for place, entry in sorted(sheet.cells.items())
        if entry.style.startswith("input") and entry.domain is not None and entry.value is not None
    ]
    return places[:: len(places) // 5 + 1]


@pytest.mark.parametrize("name", ["hong_kong", "us", "tobit", "provisions", "truncation", "scenarios"])
def test_a_cleared_input_never_counts_as_zero(name):
    """Data validation does not stop Delete. Each figure that a 0 would move must then be something else."""
    book = importlib.import_module(f"downturn_templates.{name}").build().book
    values = calculate(book)
    results = [(s.name, *place) for s in book.sheets[1:] for place, e in s.cells.items() if isinstance(e.value, F)]

    def figures(*change):
        values.set(*change)
        return [values.value(*place) for place in results]

    faults = []
    for sheet in book.sheets:
        for place in inputs(sheet):
            start = values.value(sheet.name, *place)
            cleared, zero, other = (figures(sheet.name, *place, value) for value in (None, 0.0, start or 0.01))
            values.set(sheet.name, *place, start)
            faults += [
                (sheet.name, place, result)
                for result, blank, nought, usual in zip(results, cleared, zero, other, strict=True)
                if isinstance(blank, float | int) and blank == nought != usual
            ][:1]
    assert faults == []
