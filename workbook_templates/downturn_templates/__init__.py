"""The template workbooks, one module each. `downturn templates workbook_templates` rewrites the committed files."""

import gc
import importlib
import io
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from downturn_templates.verdicts import score

TEMPLATES = {
    "hong_kong_downturn_lgd": "hong_kong",
    "us_capital": "us",
    "tobit_recovery": "tobit",
    "collateral_provisions": "provisions",
    "truncation_bias": "truncation",
    "portfolio_capital": "capital",
    "scenarios": "scenarios",
    "realised_lgd": "workout",
}
PRACTICE = "practice_data.xlsx"  # it has no formulas, and so one edition
MODEL, MODEL_REPORT = "lgd_model.xlsx", "lgd_model_report.xlsx"
RIBBON_FILES = [*(f"{name}.xlsx" for name in TEMPLATES), PRACTICE, MODEL]


@dataclass(frozen=True)
class Built:
    """A template's files by relative path, and how many published figures got each verdict."""

    files: dict[str, bytes]
    verdicts: Counter[str]

    @property
    def score(self) -> str:
        return score(self.verdicts)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Python's collector would scan a large book's cells again and again while they are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def build(name: str) -> Built:
    from downturn_addin.xlsx.write import calculate, to_bytes
    from downturn_templates.portable import fits_on, portable_edition

    study = importlib.import_module(f"downturn_templates.{TEMPLATES.get(name, name)}").build()
    values = study.calculated()
    files = {f"{name}.xlsx": to_bytes(study.book, values)} if name in TEMPLATES else {}
    verdicts = study.verdicts(values)
    portable = portable_edition(study, values)
    if any(map(fits_on, study.book.sheets)):  # only a frozen fit gives this edition cells to calculate afresh
        values = calculate(portable, study.known)
    return Built(files | {f"portable/{name}.xlsx": to_bytes(portable, values)}, verdicts)


@_collector_paused()
def build_practice() -> Built:
    from downturn_addin.xlsx.write import to_bytes
    from downturn_templates.practice import practice_book

    return Built({PRACTICE: to_bytes(practice_book())}, Counter())


@_collector_paused()
def build_model() -> Built:
    from downturn_addin.model.report import model_report
    from downturn_addin.xlsx.write import to_bytes
    from downturn_templates.lgd_model import model_and_run

    book, run = model_and_run()
    return Built({MODEL: to_bytes(book), MODEL_REPORT: to_bytes(model_report(run))}, Counter())


# Each is a module's function or a partial of one, so that another process can run it. The longest come first, so that
# the processes finish together.
BUILDERS: list[Callable[[], Built]] = [
    build_model,
    partial(build, "portfolio_capital"),
    partial(build, "hong_kong_downturn_lgd"),
    build_practice,
    partial(build, "us_capital"),
    partial(build, "collateral_provisions"),
    partial(build, "truncation_bias"),
    partial(build, "tobit_recovery"),
    partial(build, "realised_lgd"),
    partial(build, "scenarios"),
    partial(build, "starter"),
]


def build_all(
    progress: Callable[[int, int], None] = lambda done, total: None, builders: Sequence[Callable[[], Built]] = BUILDERS
) -> list[Built]:
    """What each builder gives, with the papers' workbooks first."""
    from downturn_templates.parallel import run_all, spare_processors

    return sorted(run_all(builders, progress, spare_processors()), key=lambda built: not built.verdicts)


def is_untouched(existing: bytes, fresh: bytes) -> bool:
    """Whether a file is as some release wrote it. A program that saves a workbook stamps its properties."""
    try:
        stamps = {zipfile.ZipFile(io.BytesIO(data)).read("docProps/core.xml") for data in (existing, fresh)}
    except (zipfile.BadZipFile, KeyError):
        return existing == fresh
    return len(stamps) == 1
