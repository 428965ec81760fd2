"""Loans that a list holds more than once, as when this quarter's book is pasted over a longer one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from downturn.capital import Capital
from downturn.results import Finding, warning
from downturn.wording import counted, row_listing
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, label

_MAY_REPEAT = "name, pool, pool id"  # a borrower may have several loans, and a pool several classes


def repeated_loans(ids: Column | None, capital: Capital) -> Iterator[Finding]:
    """Every row counts, as a loan may be listed in parts. Only the user can tell."""
    if ids is None or headers.means(ids.header, _MAY_REPEAT):
        return
    again = pd.Index(ids.cells.identities()).duplicated() & ids.cells.filled
    if again.any():
        amount = float(np.nansum(capital.charges["long_run"].capital[again]))
        text = (
            f"The id of an earlier row comes again in {counted(again.sum(), 'row')}, such as "
            f'"{label(ids.cells[int(again.argmax())])}" ({row_listing(ids.rows[again], 5)}). All are counted, and '
            f"those rows add {amount:,.2f} to capital at the long-run LGD. Delete them, unless they are parts of "
            "one loan."
        )
        yield warning("repeated_ids", text, effect=amount, setting="id")
