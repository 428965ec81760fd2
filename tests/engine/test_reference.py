import numpy as np
import pytest

from downturn import InputError
from downturn.concepts.reference import reference_value


def test_years_rank_by_the_share_of_exposure_lost_and_count_by_their_mean_lgd():
    """A, B and C lose 54%, 45% and 26%. C has the second highest mean LGD, 0.5, and is not taken."""
    ead, loss = np.array([900, 100, 100, 100, 100, 900]), np.array([540, 0, 50, 40, 80, 180])
    found = reference_value(list("AABBCC"), loss / ead, ead)
    assert (found.years, found.lgds, found.value) == (("A", "B"), pytest.approx((0.3, 0.45)), pytest.approx(0.375))


def test_a_year_without_an_lgd_is_passed_over_and_none_is_capped():
    assert reference_value([1, 2, 3, 4], [1.3, np.nan, 0.2, 0.9]).value == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (([2008, 2008], [0.1, 0.2]), "two years"),
        (([2008, 2009], [0.1]), "differ in length"),
        (([2008, 2009], [0.1, 0.2], [100, np.nan]), "exposure is missing"),
        (([2008, 2009], [0.1, 0.2], [100, 0]), "not positive"),
    ],
)
def test_refusals(rows, reason):
    with pytest.raises(InputError, match=reason):
        reference_value(*rows)
