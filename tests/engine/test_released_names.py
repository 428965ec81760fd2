"""The engine's released names, and its results built from their released fields alone."""

import numpy as np

from downturn import capital, concepts


def test_the_concepts_are_found_under_both_modules():
    assert capital.CONCEPTS is concepts.CONCEPTS
    assert capital.CONCEPTS["us"][0] == "US formula"


def test_fields_added_to_a_result_are_optional():
    one, no = np.ones(2), np.zeros(2, bool)
    charge = capital.Charge(one, no, one, one)
    result = capital.Capital(one, one, no, one, no, {"us": charge})
    assert not (charge.at_long_run | result.foundation_only).any()
    standing = concepts.Standing(0.4, 0.05, None, 0, 0, 0)
    assert (standing.at_long_run, concepts.Comparison(None, {"us": standing}, None, {}, {}, ()).notes) == (False, ())
