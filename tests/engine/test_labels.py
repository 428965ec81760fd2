import pytest

from downturn.asset_classes import CLASS_LABELS
from downturn.basel import rw_basel
from downturn.regulation import ASSET_CLASS
from downturn_addin import call


@pytest.mark.parametrize(
    ("label", "word"),
    [
        ("Corporates", "corporate"),
        ("Corporates – SME", "corporate"),
        ("Corporates - Of Which: Specialised Lending", "corporate"),
        ("Institutions", "bank"),
        ("Central governments or central banks", "sovereign"),
        ("High-volatility commercial real estate", "hvcre"),
        ("Residential Mortgage", "mortgage"),
        ("Retail - Secured by immovable property non-SME", "mortgage"),
        ("Retail - Secured on real estate property", "mortgage"),
        ("Retail - Secured by real estate property - SME", "mortgage"),
        ("Retail\xa0- Qualifying Revolving", "qrre"),
        ("QRRE (transactors)", "qrre_transactor"),
        ("Retail - Other Retail", "other_retail"),
    ],
)
def test_a_supervisors_label_is_its_class_in_the_engine_and_in_a_cell(label, word):
    assert rw_basel(0.0007, 0.4, label) == call("RW_BASEL", 0.0007, 0.4, label) == rw_basel(0.0007, 0.4, word)


@pytest.mark.parametrize("label", ["Retail", "Retail - SME", "Equity", "Public sector entities", "Real estate", "-"])
def test_a_label_that_does_not_settle_the_formula_is_not_guessed(label):
    assert ASSET_CLASS.position(label) is None
    assert str(call("RW_BASEL", 0.01, 0.4, label)) == "#VALUE!"


def test_no_label_is_listed_twice():
    assert len(ASSET_CLASS.spellings) == len(ASSET_CLASS.words) + sum(map(len, CLASS_LABELS.values()))
