"""Columns of ids that are long enough to be hashed as numbers."""

import numpy as np
import pyarrow as pa
import pytest

from downturn_addin.tables.arrays import BLOCK, encode


@pytest.mark.parametrize("last", ["7", "1234567", "12345678", "a much longer id"])
def test_texts_are_told_apart_exactly(last):
    alike = ["123", "0123", "00123", "1230", "123\0", "", "é", "e", "1234566", "1234567"]
    texts = ["dropped", *np.random.default_rng(0).choice(np.array(alike, object), 2 * BLOCK), last]
    codes, distinct = encode(pa.array(texts)[1:])
    assert distinct.take(codes).to_pylist() == texts[1:]
    assert distinct.to_pylist() == list(dict.fromkeys(texts[1:]))
