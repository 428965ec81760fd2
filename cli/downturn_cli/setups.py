"""The workbook that a job's --setup writes."""

import tempfile
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from downturn import InputError
from downturn_addin.framework.job import Job

if TYPE_CHECKING:
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.framework.tables import Tables


def setup_workbook(job: Job, tables: "Tables", outcome: "Outcome[Any, Any]") -> bytes:
    """A set-up sheet and a copy of its tables. It is run before it is handed over, and must give the same hash."""
    from downturn_addin.setups.chain import in_order, run_chain
    from downturn_addin.setups.copies import book_with_copies
    from downturn_addin.setups.files import WorkbookFile
    from downturn_addin.setups.form import setup_sheets
    from downturn_addin.setups.guess import with_columns_used
    from downturn_addin.setups.stops import stop_of
    from downturn_addin.xlsx.write import to_bytes

    settings, cause = with_columns_used(job, tables, outcome.settings), ""
    for as_numbers in (True, False):
        data = to_bytes(book_with_copies(job, tables, settings, as_numbers))
        with tempfile.TemporaryDirectory() as folder:
            (draft := Path(folder, "set-up.xlsx")).write_bytes(data)
            with closing(WorkbookFile(draft)) as book:
                chain = run_chain(book, in_order(book, setup_sheets(book.contents)))
        if chain.stopped:
            cause = f" ({stop_of(chain.stopped, chain)})"
        elif [again.audit.data_hash for again in chain.outcomes.values()] == [outcome.audit.data_hash]:
            return data
    raise InputError(
        f"copied to a sheet, the data would not be read as it is from its file{cause}; state its units with percent "
        "or fraction, and its decimal mark with decimal"
    )
