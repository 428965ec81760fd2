"""A command for each job. Its flags are the job's own inputs, settings and outputs."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from downturn import InputError
from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.options import Option
from downturn_addin.jobs import JOBS
from downturn_addin.saving import save
from downturn_cli.output import NEW_FILE, check_target, print_json, print_outcome, progress_bar, report_file
from downturn_cli.setups import setup_workbook
from downturn_cli.workbooks import EXISTING_FILE

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Sources

_METAVARS = {"column": "COL", "text": "TEXT", "number": "X", "whole": "N", "date": "DATE"}
_FLAG_WIDTH = 22
_GROUP_HELP = {"fit": "Fit a model to a table."}


class _JobCommand(click.Command):
    """Its help has the flags under headings, as a set-up sheet has its rows."""

    def __init__(self, job: Job, help: str, sections: Mapping[str, Sequence[click.Parameter]]) -> None:
        params = [param for section in sections.values() for param in section]
        super().__init__(job.name, callback=partial(_act, job), params=params, help=help, short_help=job.summary)
        self.sections = sections

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        *_, last = self.sections
        for title, params in self.sections.items():
            listed = [*params, *filter(None, [self.get_help_option(ctx)])] if title == last else params
            flags = (param for param in listed if isinstance(param, click.Option))
            if records := [record for flag in flags if (record := flag.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=_FLAG_WIDTH)


def _flag(option: Option) -> click.Option:
    help = f"{option.label}: {option.explanation}"
    if option.kind == "switch":
        flags = f"{option.flag}/--no-{option.flag[2:]}" if option.default else option.flag
        return click.Option([flags, option.name], is_flag=True, default=bool(option.default), help=help)
    if option.many:
        help += " May be repeated."
    elif option.default not in (None, ""):
        help += f" Default: {option.default}."
    # Every flag may repeat here, so that the job can refuse one given twice instead of keeping the last.
    metavar = _METAVARS.get(str(option.kind), "WORD")
    return click.Option([option.flag, option.name], multiple=True, metavar=metavar, help=help)


def _input_flag(source: Input) -> str:
    return "--" + source.name.replace("_", "-")


def _table_flag(source: Input) -> click.Option:
    help = f"{source.label}: {source.help}." + " Required." * source.required + " May be repeated." * source.many
    names = [_input_flag(source), f"{source.name}_files"]
    return click.Option(names, type=EXISTING_FILE, multiple=True, metavar="FILE", help=help)


def _place_flags(source: Input, first: bool) -> Iterator[click.Parameter]:
    prefix, whose = ("--", "FILE") if first else (f"{_input_flag(source)}-", _input_flag(source))
    yield click.Option([f"{prefix}sheet", f"{source.name}_sheet"], metavar="NAME", help=f"The sheet of {whose}.")
    yield click.Option(
        [f"{prefix}range", f"{source.name}_range"], metavar="R", help=f"The cells of {whose}, such as A3:F40."
    )


def _files(source: Input, flags: Mapping[str, Any]) -> tuple[Path, ...]:
    files = flags[f"{source.name}_files"]
    return files if isinstance(files, tuple) else (files,)


def _read(job: Job, flags: Mapping[str, Any]) -> "Sources":
    from downturn_addin.tables.files import read_file

    return {
        source.name: [
            read_file(path, flags[f"{source.name}_sheet"], flags[f"{source.name}_range"], flags["encoding"])
            for path in _files(source, flags)
        ]
        for source in job.inputs
    }


def _act(job: Job, out: Path | None, setup: Path | None, as_json: bool, **flags: Any) -> None:
    from downturn_addin.framework.export import to_csv
    from downturn_addin.framework.inputs import find_tables
    from downturn_addin.framework.running import run_on

    settings = job.settings.of(flags).for_report()
    inputs = [path for source in job.inputs for path in _files(source, flags)]
    lists = {each.flag: path for each in job.outputs if (path := flags[f"{each.name}_target"])}
    books = {name: path for name, path in (("--out", out), ("--setup", setup)) if path}
    for flag, path in (lists | books).items():
        check_target(flag, path, ".xlsx" if flag in books else ".csv", inputs)
    if len({path.resolve() for path in (lists | books).values()}) < len(lists | books):
        raise InputError("two flags name the same file to write; give each its own")
    with progress_bar(job.title) as progress:
        progress(0, 0)
        tables = find_tables(job, _read(job, flags), settings)
        outcome = run_on(job, tables, settings, progress)
        files = {
            path: to_csv(outcome.handed_over(each.name) if each.for_another_job else outcome.result.table(each.name))
            for each in job.outputs
            if (path := lists.get(each.flag))
        }
        if out:
            files[out] = report_file(outcome.report())
        if setup:
            files[setup] = setup_workbook(job, tables, outcome)
        for path, data in files.items():
            save(path, data)
    if as_json:
        print_json(outcome.to_dict())
    else:
        written = (f"The report is {path}" if path == out else f"Wrote {path}" for path in files)
        print_outcome(outcome, *written)


def _output_flags(job: Job) -> Iterator[click.Parameter]:
    yield click.Option(["--out"], type=NEW_FILE, metavar="REPORT.xlsx", help="Write the report.")
    for each in job.outputs:
        yield click.Option([each.flag, f"{each.name}_target"], type=NEW_FILE, metavar="OUT.csv", help=f"{each.help}.")
    help = "Write a workbook with a set-up sheet and a copy of the data, to repeat this run."
    yield click.Option(["--setup"], type=NEW_FILE, metavar="BOOK.xlsx", help=help)
    yield click.Option(["--json", "as_json"], is_flag=True, help="Print JSON.")


def _command(job: Job) -> click.Command:
    first, *others = job.inputs
    options = job.options.values()
    file = click.Argument([f"{first.name}_files"], type=EXISTING_FILE, metavar="FILE")
    sections: dict[str, Sequence[click.Parameter]] = {
        "Tables": [file, *map(_table_flag, others)],
        "Choices": [_flag(each) for each in options if each.section == "choice"],
        "Columns (found by their headers, unless you name them)": [
            _flag(each) for each in options if each.section == "column"
        ],
        "Output": [*_output_flags(job)],
        "More columns": [_flag(each) for each in options if each.rare and each.is_among_columns],
        "More settings": [_flag(each) for each in options if each.rare and not each.is_among_columns],
        "Reading the files": [
            *(flag for source in job.inputs for flag in _place_flags(source, source is first)),
            click.Option(["--encoding"], metavar="NAME", help="A text file's code page, such as big5 or cp1250."),
        ],
    }
    help = f"{job.summary}\n\nFILE is a CSV file, or an .xlsx, .xlsm, .xlsb, .xls or .ods workbook. {first.help}."
    return _JobCommand(job, help, sections)


def _commands() -> list[click.Command]:
    groups = {name: click.Group(name, help=help) for name, help in _GROUP_HELP.items()}
    commands: list[click.Command] = [*groups.values()]
    for job in JOBS.values():
        group, _, _ = job.command.rpartition(" ")
        if group:
            groups[group].add_command(_command(job))
        else:
            commands.append(_command(job))
    return commands


COMMANDS = _commands()
