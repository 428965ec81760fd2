"""The text of docs/jobs.md. A table or setting that several jobs share is described once, after them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.options import Option, Section
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs import JOBS

INTRODUCTION = """# Job reference

This page lists each job's tables and settings, by their labels on a [set-up sheet](set-up.md) and by their flags. For
example, this command sets *Row filter* and *Periods to use* for a fit to the sample history:

```sh
downturn fit joint us_bank_loans_annual.csv --where segment=corporate --periods 1988:2019
```

In a `FIT_` function's `options`, drop the leading dashes: `"where=segment=corporate; periods=1988:2019"`.

A flag followed by … may be repeated. A column marked † may be replaced by one number for every row. The
[glossary](glossary.md) explains the terms, and `python -m tools.reference` generates this page.
"""
EVERY_JOB = """## Every job

`--sheet` and `--range` say where the table is in FILE, and `--flows-sheet` and the like do so for the other tables.
`--encoding` names a text file's code page. `--out REPORT.xlsx` writes the report, `--setup BOOK.xlsx` writes a set-up
sheet, and `--json` prints JSON.
"""
HEADINGS: Mapping[Section, str] = {"choice": "Choices", "column": "Columns", "rest": "More settings"}
_ONE_NUMBER = " One number may stand for every row."


@dataclass(frozen=True)
class Entry:
    """A table or a setting. Jobs share one only if all of it is the same."""

    label: str
    flag: str
    text: str

    def line(self, scope: str = "") -> str:
        return f"- **{self.label}** `{self.flag}`{scope}: {self.text}"


Users: TypeAlias = Mapping[Entry, Sequence[str]]  # the commands that have each entry


def _as_definition(help: str) -> str:
    """Without the opening words, which a label before them makes needless."""
    return re.sub(r"^(?:This is|It is|It has) (?=an? |the |each |what |how )(.)", lambda found: found[1].upper(), help)


def _table(source: Input, is_first: bool) -> Entry:
    flag = "FILE" if is_first else f"--{source.name.replace('_', '-')}{'…' * source.many}"
    return Entry(source.label, flag, f"{_as_definition(source.help)}.{' Optional.' * (not source.required)}")


def _setting(option: Option) -> Entry:
    text = _as_definition(option.explanation).replace(_ONE_NUMBER, "†")
    if option.kind == "switch":
        text += f" It is on unless you give `--no-{option.flag[2:]}`." if option.default else ""
    elif option.default not in (None, ""):
        text += f" Default: {option.default:{'g' if isinstance(option.default, float) else ''}}."
    return Entry(option.label, option.flag + "…" * option.many, text)


def sections(job: Job) -> dict[str, list[Entry]]:
    """As on its set-up sheet, without the settings that every job has."""
    own = [option for option in job.options.values() if option != Settings.options().get(option.name)]
    found = {"Tables": [_table(source, source is job.inputs[0]) for source in job.inputs]}
    for section, heading in HEADINGS.items():
        found[heading] = [_setting(option) for option in own if option.section == section]
    return {heading: entries for heading, entries in found.items() if entries}


def _shared() -> Users:
    users = defaultdict(list)
    for job in JOBS.values():
        for entries in sections(job).values():
            for entry in entries:
                users[entry].append(job.command)
    by_label = sorted(users, key=lambda entry: entry.label.casefold())
    return {entry: users[entry] for entry in by_label if len(users[entry]) > 1}


def _shared_lines(shared: Users) -> Iterator[str]:
    """A label that stands more than once names the jobs in which it has each meaning."""
    times = Counter(entry.label for entry in shared)
    for entry, commands in shared.items():
        yield entry.line(f" (in {', '.join(commands)})" if times[entry.label] > 1 else "")


def _job(job: Job, shared: Users) -> Iterator[str]:
    function = f" Function: [{job.function.name}](functions.md#{job.function.name.lower()})." if job.function else ""
    yield from (f"## {job.command}", f"{job.summary} Button: **{job.button.label}**.{function}")
    for heading, entries in sections(job).items():
        lines = [entry.line() for entry in entries if entry not in shared]
        if labels := [entry.label for entry in entries if entry in shared]:
            lines.append(f"- [Shared](#shared-tables-and-settings): {'; '.join(labels)}.")
        yield from (f"**{heading}**", "\n".join(lines))
    if job.outputs:
        yield from ("**CSV outputs**", "\n".join(f"- `{each.flag}`: {each.help}." for each in job.outputs))


def link(job: Job, page: str = "") -> str:
    return f"[{job.command}]({page}#{job.command.replace(' ', '-')})"


def page() -> str:
    shared = _shared()
    contents = ", ".join(link(job) for job in JOBS.values())
    blocks = [INTRODUCTION, f"The jobs are {contents}.", EVERY_JOB]
    blocks.append("\n".join(_setting(option).line() for option in Settings.options().values()))
    blocks += [block for job in JOBS.values() for block in _job(job, shared)]
    blocks += ["## Shared tables and settings", "\n".join(_shared_lines(shared))]
    return "\n\n".join(block.strip() for block in blocks) + "\n"
