"""The EU's supporting factors on the RWA of performing loans: to SMEs (CRR Art. 501) and infrastructure (Art. 501a)."""

from collections.abc import Iterator

import numpy as np

from downturn.data.exposures import Exposures
from downturn.domain import Array
from downturn.regulation import ASSET_CLASS, INFRASTRUCTURE_FACTOR, SME_FACTORS, SME_SALES, SME_THRESHOLD
from downturn.results import Finding, note, warning
from downturn.wording import counted

_TOO_SMALL = 1_000  # euro; a book whose typical firm owes less is more likely stated in thousands or millions


def _among(book: Exposures, *classes: str) -> Array:
    return np.array([word in classes for word in ASSET_CLASS.words])[book["asset_class"]]


def to_smes(book: Exposures) -> Array:
    """The performing loans to SMEs: by their sales, or without sales by what they are called.

    A retail borrower with sales of 0 is more likely a person. HVCRE is left out, as development loans are.
    """
    row = book.columns
    sales = row["sales"]
    if not (row["called_sme"].any() or (sales <= SME_SALES).any()):
        return np.zeros(len(book), bool)
    corporate, retail = _among(book, "corporate"), _among(book, "mortgage", "other_retail")
    small = (sales <= SME_SALES) & (corporate | (sales > 0))
    called = row["called_sme"] & ~(sales > SME_SALES)
    return (corporate | retail) & (small | called) & ~row["called_non_sme"] & ~book.defaulted


def to_infrastructure(book: Exposures) -> Array:
    return book["infrastructure"] & _among(book, "corporate") & ~book.defaulted


def owed(book: Exposures) -> Array:
    """What each obligor's group owes, in euro: `amount_owed`, or else its EAD on this list.

    Its defaults count. Its residential mortgages do not, unless it owes nothing else.
    """
    amounts = book["ead"] * book.euro_per_unit
    if book.obligors is not None:
        groups = np.where(book.obligors < 0, book.obligors.max() + 1 + np.arange(len(book)), book.obligors)
        others = np.bincount(groups, amounts * ~_among(book, "mortgage"))
        amounts = np.where(others > 0, others, np.bincount(groups, amounts))[groups]
    return np.where(np.isnan(book["amount_owed"]), amounts, book["amount_owed"])


def sme_factor(amount_owed: Array) -> Array:
    """
    >>> sme_factor(np.array([0, 2.5e6, 5e6])).round(5).tolist()
    [0.7619, 0.7619, 0.80595]
    """
    first, rest = SME_FACTORS
    return rest + (first - rest) * SME_THRESHOLD / np.maximum(amount_owed, SME_THRESHOLD)


def supporting_factors(book: Exposures) -> Array:
    """1 where neither applies, and their product where both do."""
    factors = np.where(to_infrastructure(book), INFRASTRUCTURE_FACTOR, 1.0)
    if (small := to_smes(book)).any():
        factors[small] *= sme_factor(owed(book)[small])
    return factors


def factors_not_applied(book: Exposures, capital: Array) -> Iterator[Finding]:
    """Under Basel III, whose `capital` this is for each row."""
    if book.columns["infrastructure"].any() or to_smes(book).any():
        factors = supporting_factors(book)
        if saved := float(capital @ (1 - factors)):
            text = (
                f"Basel III has no supporting factors. The EU's would reach {counted((factors < 1).sum(), 'row')}, "
                f"and lower capital at the long-run LGD by up to {saved:,.2f}; for them, set regime=crr3."
            )
            yield note("no_supporting_factor", text, effect=saved, setting="regime")


def factor_checks(book: Exposures, capital: Array) -> Iterator[Finding]:
    """Under CRR3, whose `capital` this is for each row."""
    if (barred := book["infrastructure"] & ~_among(book, "corporate")).any():
        text = f"Only a corporate exposure can have the infrastructure factor, so these do not: {book.named(barred)}."
        yield warning("not_infrastructure", text, setting="infrastructure")
    small = to_smes(book)
    if not small.any():
        return
    amounts = owed(book)
    at_stake = capital * (SME_FACTORS[1] / sme_factor(amounts) - 1)
    mend = "give what each group owes, in euro, as amount_owed"
    firms = small & _among(book, "corporate")
    if firms.any() and (typical := np.median(amounts[firms])) < _TOO_SMALL:
        most = at_stake[firms].sum()
        text = (
            f"The typical SME owes {typical:,.2f}, which was read as euro. If amounts are in thousands or millions, "
            f"capital is up to {most:,.2f} too low; say so in the EAD's header, or {mend}."
        )
        yield warning("ead_unit", text, effect=most, setting="amount_owed")
    alone = small & np.isnan(book["amount_owed"]) & (True if book.obligors is None else book.obligors < 0)
    if alone.sum() > 1 and amounts[alone].sum() > SME_THRESHOLD:
        most = at_stake[alone].sum()
        text = (
            f"The SME factor depends on all that an obligor's group owes, but {counted(alone.sum(), 'row')} name no "
            f"obligor, and each was taken as its own. Capital is up to {most:,.2f} too low; name the column of groups "
            f"as obligor, or {mend}."
        )
        yield warning("no_obligor", text, effect=most, setting="obligor")
