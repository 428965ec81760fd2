"""Asset classes as Basel, COREP and the EBA's publications write them.

A label is read by its terms, in any order, and only if it has no other words and its terms settle the risk-weight
formula. "Retail", "Retail - SME" and "Retail - Purchased receivables" do not, nor do public bodies, which a supervisor
may treat as banks or as sovereigns, nor the standardised approach's classes. Case, spaces and punctuation do not count.
"""

from collections.abc import Iterator
from itertools import product

from downturn.domain import Choice

# Each term has a capital letter as its mark, so that a worksheet formula can read a label as `marks_of` does.
CORPORATE, OTHER, SME, NON_SME, LARGE, SPECIALISED, RECEIVABLES, HVCRE = "C", "O", "S", "N", "L", "P", "V", "H"
BANK, SOVEREIGN, FINANCIAL, AND = "B", "G", "F", "A"
RETAIL, MORTGAGE, SECURED, RESIDENTIAL, PROPERTY, QRRE, REVOLVER, TRANSACTOR = "R", "M", "D", "E", "Y", "Q", "W", "T"
FOUNDATION, FILLER = "U", "X"
SILENT = FOUNDATION + FILLER  # these have no bearing on the class
_ESTIMATES = ("own estimates of lgd", "own lgd estimates")
_TERMS = {
    CORPORATE: "corporate, corp",
    OTHER: "other",
    SME: "sme, small and medium-sized enterprise, small and medium enterprise",
    NON_SME: "non-sme, excluding sme, excl sme, excl. sme",
    LARGE: "large",
    SPECIALISED: "specialised lending, specialized lending, project finance, object finance, commodities finance, "
    "commodity finance, income-producing real estate, ipre",
    RECEIVABLES: "purchased receivable",
    HVCRE: "hvcre, high-volatility commercial real estate",
    BANK: "bank, institution, credit institution",
    SOVEREIGN: "sovereign, central government, central bank",
    FINANCIAL: "large financial, large financial sector entities, unregulated financial institution, "
    "unregulated financial entities, unregulated financial sector entities",
    AND: "and, or, &",
    RETAIL: "retail",
    MORTGAGE: "mortgage",
    SECURED: "secured by, secured on",
    RESIDENTIAL: "residential",
    PROPERTY: "real estate, immovable property, property",
    QRRE: "qrre, qualifying revolving",
    REVOLVER: "revolver",
    TRANSACTOR: "transactor",
    FOUNDATION: ", ".join(["f-irb", "foundation irb", *(f"without {words}" for words in _ESTIMATES)]),
    FILLER: ", ".join(
        [
            "a-irb, advanced irb, irb, of which, memo item, memorandum item, general, exposure, to, s",
            "or conversion factor, and conversion factor, and/or conversion factor",
            *(f"with {words}" for words in _ESTIMATES),
        ]
    ),
}
# The longest come first, so that "central bank" is no bank, and "non-sme" no SME.
TERMS = sorted(
    ((Choice.key(term), mark) for mark, terms in _TERMS.items() for term in terms.split(",")),
    key=lambda term: -len(term[0]),
)
MARKS = "".join(mark for mark in _TERMS if mark not in SILENT)


def _forms(needed: str, *optional: str) -> Iterator[str]:
    """The needed marks, with at most one mark from each of the optional sets."""
    for chosen in product(*(("", *marks) for marks in optional)):
        yield "".join(mark for mark in MARKS if mark in needed or mark in chosen)


_SIZE = SME + NON_SME
_FORMS = {
    "corporate": (
        *_forms(CORPORATE, OTHER + RECEIVABLES, _SIZE + LARGE),
        *_forms(SPECIALISED, CORPORATE, _SIZE),
        SME,
    ),
    "bank": (BANK,),
    "sovereign": (*_forms(SOVEREIGN, AND),),
    "large_financial": (*_forms(FINANCIAL, AND),),
    "hvcre": (*_forms(HVCRE, CORPORATE, SPECIALISED),),
    "mortgage": (
        *_forms(MORTGAGE, RESIDENTIAL),
        *_forms(RETAIL + MORTGAGE, RESIDENTIAL, _SIZE),
        *_forms(RETAIL + SECURED + PROPERTY, RESIDENTIAL, _SIZE),
    ),
    "qrre": (*_forms(QRRE, RETAIL, REVOLVER),),
    "qrre_transactor": (*_forms(QRRE + TRANSACTOR, RETAIL),),
    "other_retail": (*_forms(RETAIL + OTHER, _SIZE),),
}
CLASS_OF = {form: word for word, forms in _FORMS.items() for form in forms}


def marks_of(label: object) -> str:
    """The label with a mark for each term. Whatever else it says is left in lower case.

    >>> marks_of("Retail – Other Retail – SME"), marks_of("Corporate cards")
    ('RORS', 'CcardX')
    """
    text = Choice.key(label)
    for term, mark in TERMS:
        text = text.replace(term, mark)
    return text


def class_by_rule(label: object) -> str | None:
    """
    >>> class_by_rule("Retail – Other Retail – SME"), class_by_rule("Retail – SME")
    ('other_retail', None)
    """
    marks = set(marks_of(label))
    return CLASS_OF.get("".join(mark for mark in MARKS if mark in marks)) if marks <= set(_TERMS) else None


class ClassChoice(Choice):
    """It also knows the labels that are not listed, by their terms."""

    def position(self, text: object) -> int | None:
        if (listed := super().position(text)) is not None:
            return listed
        word = class_by_rule(text)
        return None if word is None else self.words.index(word)


# The usual labels, for the capital workbook, which looks a label up in a list.
CLASS_LABELS = {
    "corporate": (
        "corporates",
        "corp",
        "general corporate",
        "general corporates",
        "corporate other",
        "corporates other",
        "other corporates",
        "corporates of which other",
        "sme",
        "sme corporate",
        "corporate sme",
        "corporates sme",
        "corporates of which sme",
        "large corporate",
        "large corporates",
        "corporates large",
        "corporates of which large corporates",
        "specialised lending",
        "specialized lending",
        "corporate specialised lending",
        "corporates specialised lending",
        "corporates of which specialised lending",
        "corporates purchased receivables",
        "corporate purchased receivables",
        "corporates general",
        "specialised lending exposures",
        "project finance",
        "object finance",
        "commodities finance",
        "income-producing real estate",
        "ipre",
    ),
    "bank": ("banks", "institution", "institutions", "credit institutions"),
    "sovereign": (
        "sovereigns",
        "central government",
        "central governments",
        "central banks",
        "central governments and central banks",
        "central governments or central banks",
        "central governments & central banks",
        "central banks and central governments",
    ),
    "large_financial": ("large financials", "large financial sector entities", "unregulated financial institutions"),
    "hvcre": ("high-volatility commercial real estate",),
    "mortgage": (
        "mortgages",
        "residential mortgage",
        "residential mortgages",
        "retail mortgage",
        "retail mortgages",
        "retail residential mortgage",
        "retail residential mortgages",
        "retail secured by residential real estate",
        "retail secured by residential property",
        "retail exposures secured by residential property",
        *(
            f"retail secured {by}{size}"
            for by in ("on real estate property", "by real estate property", "by real estate", "by immovable property")
            for size in ("", " sme", " non-sme", " of which sme", " of which non-sme")
        ),
    ),
    "qrre": (
        "qrre revolver",
        "qrre revolvers",
        "retail qrre",
        "qualifying revolving",
        "qualifying revolving retail",
        "qualifying revolving retail exposures",
        "retail qualifying revolving",
    ),
    "qrre_transactor": ("qrre transactors",),
    "other_retail": (
        "retail other",
        "retail other sme",
        "retail other non-sme",
        "retail other retail",
        "retail other retail sme",
        "retail other retail non-sme",
        "other retail exposures",
        "retail other retail of which sme",
        "retail other retail of which non-sme",
        "other retail sme",
        "other retail non-sme",
    ),
}
