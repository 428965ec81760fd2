"""install, uninstall, doctor, build-addin and bundle."""

import zipfile
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import click

from downturn import InputError
from downturn_addin.saving import save


@click.command()
def install() -> None:
    """Install the Excel add-in and the desktop icon for this user. Windows only; no admin rights are needed."""
    from downturn_addin.excel import install as setup
    from downturn_templates.stored import ribbon_files

    click.echo("\n".join(setup.install(ribbon_files())))


@click.command()
def uninstall() -> None:
    """Remove the Excel add-in, its templates and the desktop icon. Your workbooks are left alone."""
    from downturn_addin.excel import install as setup
    from downturn_templates import RIBBON_FILES

    click.echo("\n".join(setup.uninstall(list(RIBBON_FILES))))


@click.command()
def doctor() -> int:
    """Check the install, and name the mend for each fault. Exits with 1 if there is one."""
    from downturn_addin.excel import windows
    from downturn_addin.excel.doctor import ADVICE, diagnose

    findings = diagnose()
    for finding in findings:
        click.echo(f"FAULT  {finding.subject}? No: {finding.mend}." if finding.mend else f"ok     {finding.subject}")
    click.echo(
        "\n".join(["", "If Excel still has trouble:", *ADVICE])
        if windows.is_windows()
        else f"\nNot checked further: {windows.ELSEWHERE}."
    )
    return int(any(finding.mend for finding in findings))


@click.command("build-addin")
@click.argument("out", metavar="OUT.xlam", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--python", metavar="PATH", help="The pythonw.exe that it is to run. Default: this Python.")
def build_addin(out: Path, python: str | None) -> None:
    """Build the add-in file, on any system, without installing it. Excel must load it as downturn.xlam."""
    from downturn_addin.excel import windows
    from downturn_addin.excel.build import build, local_paths
    from downturn_addin.excel.install import launchable

    if out.suffix.lower() != ".xlam":
        raise InputError(f"the file is {out}; give a name that ends in .xlam")
    paths = local_paths()
    if python:
        folder = PureWindowsPath(python).parent
        if not folder.is_absolute():
            raise InputError(
                rf"--python is {python}; give a full Windows path, such as C:\downturn\Scripts\pythonw.exe"
            )
        paths = replace(
            paths, interpreter=python, dll_folder=str(folder.parent if folder.name.lower() == "scripts" else folder)
        )
    if windows.is_windows():
        paths = launchable(paths)
    save(out, build(paths))
    click.echo(f"Built {out}, which runs {paths.interpreter}")
    if not paths.interpreter.isascii():
        click.echo(
            "Warning: it starts only on a PC whose language for non-Unicode programs has every letter of that path. "
            'For any other, give --python the path\'s short (8.3) name, which "dir /x" shows.'
        )


@click.command()
@click.argument("python", metavar="PYTHON.zip", type=click.Path(exists=True, path_type=Path))
@click.argument("out", metavar="OUT.zip", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--wheels",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of Windows wheels to take the libraries from. Default: pip's package index.",
)
def bundle(python: Path, out: Path, wheels: Path | None) -> None:
    """Make the zip that installs Downturn with no Python or internet.

    PYTHON.zip is python.org's "Windows embeddable package (64-bit)", or a zip or folder of any other Windows Python.
    Given instead the folder in which such a zip was installed, it makes that same zip again.
    """
    from downturn_addin.bundle import CONTENTS, make
    from downturn_addin.excel.windows import INSTALLER
    from downturn_templates.stored import IN_WHEEL, ribbon_files

    if out.suffix.lower() != ".zip" or out.resolve() == python.resolve():
        raise InputError(f"the bundle would be {out}; give a new name that ends in .zip")
    if make.is_installed(python) and not wheels:
        archive = make.repack(python)
    else:
        templates = {f"{IN_WHEEL}/{name}": data for name, data in ribbon_files().items()}
        archive = make.pack(make.gather(python, wheels, templates))
    save(out, archive)
    with zipfile.ZipFile(out) as made:
        unpacked = sum(entry.file_size for entry in made.infolist())
    click.echo(f"Built {out}: {len(archive) / 1e6:.0f} MB, {unpacked / 1e6:.0f} MB unpacked.")
    click.echo(f'Unpack it on the PC and double-click "{INSTALLER}". {CONTENTS} lists its parts and their licences.')


COMMANDS = (install, uninstall, doctor, build_addin, bundle)
