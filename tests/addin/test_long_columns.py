"""Files and columns that are long enough to be read in pieces."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from downturn_addin.tables import delimited
from downturn_addin.tables.arrays import BLOCK, encode


@pytest.mark.parametrize("last", ["7", "1234567", "12345678", "a much longer id"])
def test_texts_are_told_apart_exactly(last):
    alike = ["123", "0123", "00123", "1230", "123\0", "", "é", "e", "1234566", "1234567"]
    texts = ["dropped", *np.random.default_rng(0).choice(np.array(alike, object), 2 * BLOCK), last]
    codes, distinct = encode(pa.array(texts)[1:])
    assert distinct.take(codes).to_pylist() == texts[1:]
    assert distinct.to_pylist() == list(dict.fromkeys(texts[1:]))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("quoted", ["", '"two\nlines",3'])
def test_odd_rows_keep_their_places_across_pieces(tmp_path, monkeypatch, end, quoted):
    rows = [["Title"], *([str(at), "x" * (at % 3)] for at in range(60)), ["a", "b", "c"], ["61", "y"], ["Note"]]
    rows[30] = ["short"]
    (tmp_path / "t.csv").write_bytes(end.join([*map(",".join, rows), quoted]).encode())
    monkeypatch.setattr(delimited, "_PIECE", 20)
    grid = delimited.read_text(tmp_path / "t.csv", (1, 1, None, None), None)
    expected = pd.DataFrame(rows + [["two\nlines", "3"]] * bool(quoted)).fillna("")
    assert [column.texts.to_pylist() for column in grid.columns] == expected.T.to_numpy().tolist()
