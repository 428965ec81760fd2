"""Every step reads an ELBE curve by the same rules."""

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.calibration import calibrate
from downturn.capital import portfolio_capital
from downturn.data.in_default import on_the_curve, segment_curves

CURVE = pd.DataFrame({"segment": "Cards", "months_in_default": [12, 0, 24], "elbe": [0.6, 0.4, 0.8]}, [2, 3, 4])
DEFAULTS = pd.DataFrame(
    {
        "default_date": np.repeat([f"{year}-03-01" for year in range(2005, 2013)], 30),
        "lgd": np.tile([0.2, 0.4, 0.6], 80),
        "segment": "cards",
    }
)
BOOK = pd.DataFrame(
    {"asset_class": "mortgage", "segment": "cards", "ead": [100], "pd": 1, "lgd": 0.4, "months_in_default": 13}
)
STEPS = {
    "calibrate": lambda curve: calibrate(DEFAULTS, downturns=["2008:2009"], elbe_curve=curve),
    "capital": lambda curve: portfolio_capital(BOOK, elbe_curve=curve),
}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"months_in_default": [12, 0, 12]}, "row 4 of the ELBEs: months_in_default is 12; give each time"),
        ({"months_in_default": [12, 0, 12], "segment": ["Cards", "Cards", "cards "]}, "row 4 .* is 12; give each time"),
        ({"months_in_default": [12, np.nan, 24]}, "row 3 of the ELBEs: months_in_default is blank"),
        ({"elbe": [0.6, 40, 0.8]}, "row 3 of the ELBEs: elbe is 40"),
        ({"defaults": [5, 9, -1]}, "row 4 of the ELBEs: defaults is -1"),
    ],
)
def test_a_bad_curve_is_refused_by_its_row(step, changes, said):
    with pytest.raises(InputError, match=said):
        STEPS[step](CURVE.assign(**changes))


def test_two_spellings_of_a_segment_make_one_curve():
    curve = CURVE.assign(segment=["Cards", "cards", "CARDS "])
    assert list(segment_curves(curve)) == ["Cards"]
    assert STEPS["calibrate"](curve).in_default["elbe"].tolist() == [0.4, 0.6, 0.8]


def test_a_blank_elbe_is_a_gap_to_look_up_but_nothing_to_build_on():
    curve = CURVE.assign(elbe=[np.nan, 0.4, 0.8])
    elbe, _, _ = on_the_curve(curve, pd.Categorical(["cards"] * 3), np.array([3, 13, 30]))
    np.testing.assert_array_equal(elbe, [0.4, np.nan, 0.8])
    with pytest.raises(InputError, match="row 2 of the ELBEs: elbe is blank"):
        STEPS["calibrate"](curve)
