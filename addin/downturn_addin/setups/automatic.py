"""The word "automatic" beside a setting, which then follows the tables at every run."""

from dataclasses import replace
from typing import Any

from downturn.results import Finding, note
from downturn.wording import listing
from downturn_addin.framework.job import Job
from downturn_addin.framework.options import Value
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables

AUTOMATIC = "automatic"


def _is_the_word(item: Value) -> bool:
    return str(item).casefold() == AUTOMATIC


def automatic_in(settings: Settings) -> list[str]:
    """The names of the column settings that hold the word."""
    columns = (name for name, option in settings.options().items() if option.kind == "column")
    return [name for name in columns if any(map(_is_the_word, settings.values(name)))]


def _with(settings: Settings, proposed: Settings) -> Settings:
    """The word gives way to what is proposed. A list keeps the user's other items."""
    changed: dict[str, Any] = {}
    for name in automatic_in(settings):
        own = [item for item in settings.values(name) if not _is_the_word(item)]
        items = tuple(dict.fromkeys([*own, *proposed.values(name)]))
        changed[name] = items if settings.options()[name].many else next(iter(items), None)
    return replace(settings, **changed)


def left_blank(settings: Settings) -> Settings:
    return _with(settings, type(settings)())


def worked_out(job: Job, tables: Tables, settings: Settings) -> tuple[Settings, list[Finding]]:
    """Each takes what the job would propose on a new set-up sheet, and a note says what that was."""
    names = automatic_in(settings)
    if not names or not all(tables.by_input[source.name] for source in job.inputs if source.required):
        return left_blank(settings), []
    proposed = job.settings.of(job.guess(tables))
    notes = [
        note("automatic", f"{job.options[name].label} is automatic, and was taken as: {listing(items)}.", setting=name)
        for name in names
        if (items := proposed.values(name))
    ]
    return _with(settings, proposed), notes
