"""A command for each job. Its flags are the job's own inputs, settings and outputs."""

from collections.abc import Iterator, Mapping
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
_GROUP_HELP = {"fit": "Fit a model to a table."}


def _flag(option: Option) -> click.Option:
    if option.kind == "switch":
        flags = f"{option.flag}/--no-{option.flag[2:]}" if option.default else option.flag
        return click.Option([flags, option.name], is_flag=True, default=bool(option.default), help=f"{option.help}.")
    help = option.explanation.removesuffix(".")
    if option.many:
        help += ". May be repeated"
    elif option.default not in (None, ""):
        help += f". Default: {option.default}"
    # Every flag may repeat here, so that the job can refuse one given twice instead of keeping the last.
    metavar = _METAVARS.get(str(option.kind), "WORD")
    return click.Option([option.flag, option.name], multiple=True, metavar=metavar, help=f"{help}.")


def _input_flags(source: Input, first: bool) -> Iterator[click.Parameter]:
    flag = "--" + source.name.replace("_", "-")
    if first:
        yield click.Argument([f"{source.name}_files"], type=EXISTING_FILE, metavar="FILE")
    else:
        help = f"{source.help}." + " May be repeated." * source.many
        yield click.Option([flag, f"{source.name}_files"], type=EXISTING_FILE, multiple=True, metavar="FILE", help=help)
    prefix, whose = ("--", "FILE") if first else (f"{flag}-", flag)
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


def _command(job: Job) -> click.Command:
    first, *others = job.inputs
    params: list[click.Parameter] = [
        *map(_flag, job.options.values()),
        *_input_flags(first, first=True),
        *(flag for source in others for flag in _input_flags(source, first=False)),
        click.Option(["--encoding"], metavar="NAME", help="A text file's code page, such as big5 or cp1250."),
        *(
            click.Option([each.flag, f"{each.name}_target"], type=NEW_FILE, metavar="OUT.csv", help=f"{each.help}.")
            for each in job.outputs
        ),
        click.Option(["--out"], type=NEW_FILE, metavar="REPORT.xlsx", help="Write the report."),
        click.Option(
            ["--setup"],
            type=NEW_FILE,
            metavar="BOOK.xlsx",
            help="Write a workbook with a set-up sheet and a copy of the data, to repeat this run.",
        ),
        click.Option(["--json", "as_json"], is_flag=True, help="Print JSON."),
    ]
    help = (
        f"{job.summary}\n\nFILE is a CSV file, or an .xlsx, .xlsm, .xlsb, .xls or .ods workbook. {first.help}. "
        "Columns that no flag names are found by their headers."
    )
    return click.Command(job.name, callback=partial(_act, job), params=params, help=help, short_help=job.summary)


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
