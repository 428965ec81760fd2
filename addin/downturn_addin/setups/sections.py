"""The section of a new set-up sheet in which each setting stands."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from downturn_addin.framework.job import Job
from downturn_addin.framework.options import Option, Value
from downturn_addin.framework.settings import Settings
from downturn_addin.setups.relevance import Relevance


@dataclass
class Sections:
    """The `choices` and `columns` are shown, the next two are folded, and those `left_out` get no row."""

    choices: list[Option] = field(default_factory=list)
    columns: list[Option] = field(default_factory=list)
    more_columns: list[Option] = field(default_factory=list)
    more_settings: list[Option] = field(default_factory=list)
    left_out: list[Option] = field(default_factory=list)


def is_default(job: Job, name: str, values: Sequence[Value]) -> bool:
    """A report's own default counts too."""
    blank = job.settings()
    return not values or tuple(values) in (blank.values(name), blank.for_report().values(name))


def sections_of(job: Job, settings: Settings, relevance: Relevance | None) -> Sections:
    """With no tables to go by, every setting has a row, and the usual columns are shown."""
    found = Sections()
    for option in job.options.values():
        is_column = option.is_among_columns
        shown, folded = (found.columns, found.more_columns) if is_column else (found.choices, found.more_settings)
        is_found = relevance is not None and option.is_found_by_header and relevance.is_found(option)
        if is_found or not is_default(job, option.name, settings.values(option.name)):
            shown.append(option)
        elif relevance and not relevance.applies(option):
            found.left_out.append(option)
        elif option.rare or (relevance and is_column):
            folded.append(option)
        else:
            shown.append(option)
    return found
