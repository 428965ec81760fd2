"""Which rows count as defaults, and where the signs of default disagree."""

from collections.abc import Iterator

import numpy as np

from downturn.capital.moves import Rerun, move_to
from downturn.capital.result import Capital
from downturn.data.default_signs import SAID_AS, says_default, says_performing
from downturn.data.exposures import Exposures
from downturn.domain import Array
from downturn.results import Finding, note, warning


def default_checks(book: Exposures, capital: Capital, rerun: Rerun) -> Iterator[Finding]:
    """`book` is the list before any calibration or ELBE."""
    signs = [name for name in SAID_AS if name in book.given]
    if not signs:
        return
    shown = {name: says_default(name, book[name]) for name in signs}
    unflagged = np.isnan(book["defaulted"]) if "defaulted" in book.given else True

    def shown_by(rows: Array) -> str:
        return " or ".join(SAID_AS[name] for name in signs if (shown[name] & rows).any())

    def disagreement(kind: str, rows: Array, text: str, otherwise: str, pds: Array | float) -> Finding:
        """`pds` are those that the rows would have on the other reading."""
        other = np.where(rows, pds, book["pd"])
        known = (other != book["pd"])[rows].all()  # a blank PD, or one of 1, tells of no other reading
        move = move_to(book.with_columns(pd=other), capital, rerun) if known else None
        effect = f" Counting them as {otherwise} would move {move}." if move else ""
        return warning(
            kind, f"{text}: {book.named(rows)}.{effect}", effect=move.capital if move else None, setting="defaulted"
        )

    if (found := book.defaulted & unflagged & (book["stated_pd"] != 1)).any():
        yield note(
            "defaults_found", f"Counted as defaults, with a PD of 1, for {shown_by(found)}: {book.named(found)}."
        )
    if (overruled := np.any(list(shown.values()), axis=0) & ~book.defaulted).any():
        text = f"Counted as performing, as defaulted has it, despite {shown_by(overruled)}"
        yield disagreement("default_overruled", overruled, text, "defaults", 1.0)
    denied = np.zeros(len(book), bool)
    for name in signs:
        denied |= says_performing(name, book[name])
    if (disputed := book.defaulted & denied).any():
        text = "Counted as defaults, although their stage or non-performing flag says that they perform"
        yield disagreement("default_disputed", disputed, text, "performing", book["stated_pd"])
