"""The command group, and the one place where a refusal becomes a line on stderr and exit code 2.

Commands import what they need when they run, so that help and `eval` start quickly.
"""

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from downturn import InputError, __version__
from downturn_cli import addin, jobs, running, streams, workbooks
from downturn_cli.output import reason_of


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="downturn")
def cli() -> None:
    """Downturn LGD, capital and provisions: workbooks, fits and the Excel add-in."""


for command in (*workbooks.COMMANDS, *jobs.COMMANDS, *running.COMMANDS, *addin.COMMANDS):
    cli.add_command(command)


def _refuse(reason: str, code: int = 2) -> NoReturn:
    click.echo(f"downturn: {' '.join(reason.split())}", err=True)
    sys.exit(code)


def main(args: Sequence[str] | None = None) -> NoReturn:
    if args is None:  # the process is ours, and hunting for cycles among the libraries' objects only slows it
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    streams.spell_missing_letters()
    try:
        # Click would expand * and ~ on Windows, and a formula may hold them.
        sys.exit(cli.main(args, "downturn", standalone_mode=False, windows_expand_args=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        sys.exit(0)
    except click.ClickException as error:
        _refuse(error.format_message())
    except (InputError, OSError, MemoryError) as error:
        if isinstance(error, OSError) and streams.is_closed_pipe(error):
            streams.discard_output()
            sys.exit(1)
        _refuse(reason_of(error))
    except click.Abort:
        _refuse("interrupted; no file was left half written", 130)
