import pytest

from downturn.asset_classes import CLASS_LABELS, class_by_rule
from downturn.basel import rw_basel
from downturn.regulation import ASSET_CLASS
from downturn_addin import call
from validation import portable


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


BY_RULE = {
    "Retail – Other Retail – SME": "other_retail",
    "Retail - Other Retail - Of Which: non-SMEs": "other_retail",
    "Memo item: Retail - Other SME": "other_retail",
    "Retail SME secured by immovable property": "mortgage",
    "Retail exposures - Secured by residential real estate": "mortgage",
    "Retail – Secured by immovable property SME - with own estimates of LGD or conversion factors": "mortgage",
    "Qualifying revolving retail exposures (QRREs)": "qrre",
    "Retail - Qualifying revolving - Transactors": "qrre_transactor",
    "Exposures to central governments and central banks": "sovereign",
    "Central banks & central governments (F-IRB)": "sovereign",
    "Institutions without own estimates of LGD or conversion factors": "bank",
    "Large financial sector entities and unregulated financial entities": "large_financial",
    "Corporates – General – Large corporates": "corporate",
    "Corporates - Other - non-SME": "corporate",
    "SMEs": "corporate",
    "Corporates - Specialised lending - Project finance": "corporate",
    "Specialised lending: HVCRE": "hvcre",
}
UNSETTLED = [
    *("Retail", "Retail - SME", "Retail - Of which: non-SME", "Retail - Purchased receivables", "Non-SME", "Other"),
    *("Equity", "Public sector entities", "Regional governments or local authorities", "General governments"),
    *("Real estate", "Retail real estate", "Secured by mortgages on immovable property", "SME mortgages"),
    *("Retail - Secured by commercial real estate", "Other retail secured by property", "Non-retail other"),
    *("Specialised lending - slotting approach", "Banks and corporates", "Financial corporates", "Corporates 2"),
    *("Other non credit-obligation assets", "Exposures in default", "Exposures", "Retail or other", "-"),
]


@pytest.mark.parametrize(("label", "word"), BY_RULE.items())
def test_a_label_that_is_not_listed_is_read_by_its_terms(label, word):
    assert ASSET_CLASS.word("asset_class", label) == word
    assert call("RW_BASEL", 0.0007, 0.4, label) == rw_basel(0.0007, 0.4, word)


@pytest.mark.parametrize("label", UNSETTLED)
def test_a_label_that_does_not_settle_the_formula_is_not_guessed(label):
    assert ASSET_CLASS.position(label) is None
    assert str(call("RW_BASEL", 0.01, 0.4, label)) == "#VALUE!"


def test_the_lambdas_read_a_label_as_the_engine_does():
    found = portable.calculate("RW_BASEL", [[0.0007, 0.4, label] for label in (*BY_RULE, *UNSETTLED)])
    assert found[: len(BY_RULE)] == pytest.approx([rw_basel(0.0007, 0.4, word) for word in BY_RULE.values()])
    assert [str(cell) for cell in found[len(BY_RULE) :]] == ["#VALUE!"] * len(UNSETTLED)


def test_the_rule_gives_every_listed_label_its_class():
    for word in ASSET_CLASS.words:
        assert {class_by_rule(label) for label in (word, *CLASS_LABELS[word])} == {word}


def test_no_label_is_listed_twice():
    assert len(ASSET_CLASS.spellings) == len(ASSET_CLASS.words) + sum(map(len, CLASS_LABELS.values()))
