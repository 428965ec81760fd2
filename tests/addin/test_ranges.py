"""Every function of whole ranges, in both editions, on its example and on that example spoilt."""

import pytest

from downturn_addin import CellError, call
from downturn_addin.functions import FUNCTIONS
from downturn_addin.values import as_rows
from downturn_addin.xlsx.calculate import agree
from validation import portable

NUM, VALUE, NA, DIV = (CellError(code) for code in ("#NUM!", "#VALUE!", "#N/A", "#DIV/0!"))
pytestmark = pytest.mark.parametrize("name", [name for name, function in FUNCTIONS.items() if function.ranges])


def both(name, args):
    """The result, once the editions are seen to agree."""
    ours, theirs = as_rows(call(name, *args)), portable.over_ranges(name, args)
    if isinstance(ours[0][0], CellError):
        assert (theirs[0][0], len(theirs[0])) == (ours[0][0], len(ours[0])), theirs
        assert ours[0][0].reason
    else:
        for our_row, their_row in zip(ours, theirs, strict=True):
            assert all(agree(*pair, 1e-8) for pair in zip(our_row, their_row, strict=True)), (our_row, their_row)
    return ours


def changed(name, change, only=None):
    """The example, with the cells of its ranges changed: of all of them, or `only` of that one."""
    function = FUNCTIONS[name]
    args = portable.example_arguments(function)
    places = [at for at, arg in enumerate(function.args) if arg.is_table]
    for at in places if only is None else [places[only]]:
        args[at] = [[cell] for cell in change([cell for row in as_rows(args[at]) for cell in row])]
    return args


def test_rows_text_and_blanks_at_the_end_change_nothing(name):
    plain = changed(name, list)
    expected = both(name, plain)
    assert not isinstance(expected[0][0], CellError)
    assert both(name, changed(name, lambda cells: [*map(str, cells), None, " "], only=-1)) == expected
    assert both(name, [[[cell for (cell,) in arg]] if isinstance(arg, list) else arg for arg in plain]) == expected


@pytest.mark.parametrize("only", [0, -1])
@pytest.mark.parametrize(
    ("cell", "expected"), [("n/a", VALUE), (True, VALUE), ("0,5", VALUE), (DIV, DIV), (1e200, NUM)]
)
def test_one_bad_cell_spoils_the_result(name, only, cell, expected):
    assert both(name, changed(name, lambda cells: [cells[0], cell, *cells[2:]], only))[0][0] == expected


def test_an_error_that_came_in_goes_first(name):
    args = changed(name, lambda cells: ["header", *cells])
    args[max(at for at, arg in enumerate(args) if isinstance(arg, list))][-1] = [DIV]
    assert both(name, args)[0][0] == DIV


def test_blanks(name):
    rules, expected = FUNCTIONS[name].ranges, as_rows(call(name, *changed(name, list)))
    assert both(name, changed(name, lambda cells: [None] * len(cells)))[0][0] == NA
    gap = both(name, changed(name, lambda cells: [cells[0], None, *cells[1:]]))
    assert gap[0][0] == NA if rules.consecutive else gap == expected
    for change in (lambda cells: [None, *cells[1:]], lambda cells: cells[:-1]):
        assert (both(name, changed(name, change, only=-1))[0][0] == NA) == rules.paired


def test_shapes(name):
    for at, arg in enumerate(FUNCTIONS[name].args):
        args = changed(name, list)
        args += [None] * (at + 1 - len(args))
        args[at] = [[cell, cell] for (cell,) in args[at]] if arg.is_table else [[args[at]]] * 2
        assert both(name, args)[0][0] == VALUE
