"""The ribbon's templates as they were built and committed, so that installing need not calculate them."""

from pathlib import Path

from downturn import InputError
from downturn_templates import RIBBON_FILES

IN_WHEEL = "downturn_templates/workbooks"  # where pyproject.toml has the wheel hold them


def ribbon_files() -> dict[str, bytes]:
    """By file name. In a checkout they lie beside this package."""
    beside = Path(__file__).parents[1]
    folder = beside / IN_WHEEL if (beside / IN_WHEEL).is_dir() else beside
    if lost := [name for name in RIBBON_FILES if not (folder / name).is_file()]:
        raise InputError(f"this copy of Downturn has lost its template {lost[0]}; install Downturn again")
    return {name: (folder / name).read_bytes() for name in RIBBON_FILES}
