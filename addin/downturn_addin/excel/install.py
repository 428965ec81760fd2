"""Put the add-in where Excel loads it, with the templates and the icon, for this user alone; and take them away."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from downturn import InputError
from downturn_addin.excel import desktop, windows
from downturn_addin.excel.build import build, is_current, local_paths
from downturn_addin.excel.generated import InstallPaths
from downturn_addin.saving import save


def require_windows() -> None:
    if not windows.is_windows():
        raise InputError(windows.ELSEWHERE)


def launchable(paths: InstallPaths) -> InstallPaths:
    return InstallPaths(windows.launchable(paths.interpreter), windows.launchable(paths.dll_folder), paths.templates)


def wanted_paths() -> InstallPaths:
    return launchable(local_paths(str(windows.templates_folder())))


def _despite_excel(path: Path, change: Callable[[], None]) -> None:
    try:
        change()
    except PermissionError:
        try:
            with windows.unloaded(path):
                change()
        except PermissionError:
            raise InputError(
                f"{path} is locked or not yours to write, and is unchanged; close every Excel window and run this again"
            ) from None


def _write_if_new(path: Path, data: bytes) -> None:
    if not path.exists() or path.read_bytes() != data:
        save(path, data)


def _locked(paths: Iterable[Path], change: Callable[[Path], None]) -> list[str]:
    """Make a change to every file that allows it. Returns the others."""
    locked = []
    for path in paths:
        try:
            change(path)
        except PermissionError:
            locked.append(str(path))
    return locked


def _put_addin(target: Path) -> list[str]:
    if not Path(interpreter := local_paths().interpreter).exists():
        raise InputError(f"{interpreter} is missing, and the add-in would run it; install Python again")
    paths = wanted_paths()
    current = is_current(target, paths)
    if not current:
        addin = build(paths)
        target.parent.mkdir(parents=True, exist_ok=True)
        _despite_excel(target, lambda: save(target, addin))
    return [
        f"The add-in {'was already up to date' if current else 'is installed'}: {target}",
        f"It runs {paths.interpreter}",
    ]


def _put_templates(templates: Mapping[str, bytes]) -> list[str]:
    folder = windows.templates_folder()
    folder.mkdir(parents=True, exist_ok=True)
    locked = _locked((folder / name for name in templates), lambda path: _write_if_new(path, templates[path.name]))
    return [
        f"The templates are in {folder}. Work on a copy, as each install renews them.",
        *(f'{path} is open, so it was not renewed; close it and run "downturn install" again.' for path in locked),
    ]


def install(templates: Mapping[str, bytes]) -> list[str]:
    """`templates` are the workbooks for the ribbon, by file name. Returns what to tell the user.

    A PC that will not take the add-in still gets the templates and the icon. But where an earlier add-in cannot be
    replaced, nothing is changed."""
    require_windows()
    try:
        addin = _put_addin(windows.addin_path())
    except (InputError, OSError) as error:
        if windows.has_addin():
            raise
        rest = " ".join([*_put_templates(templates), desktop.put_icon()])
        raise InputError(f"the add-in could not be installed: {error}. {rest}") from None
    return [
        *addin,
        *_put_templates(templates),
        desktop.put_icon(),
        "Start Excel, or restart it if it is open, and click Self-test on the Downturn tab.",
    ]


def uninstall(templates: list[str]) -> list[str]:
    """Only our own files go: anything else in the templates folder stays."""
    require_windows()
    target, folder = windows.addin_path(), windows.templates_folder()
    removed = []
    if windows.has_addin():
        _despite_excel(target, target.unlink)
        removed.append(f"Removed {target}")
    removed += desktop.remove_icon()
    if present := [folder / name for name in templates if (folder / name).exists()]:
        if locked := _locked(present, Path.unlink):
            raise InputError(
                f"the add-in is gone, and so is every template but {' and '.join(locked)}, which is open or not "
                "yours to delete; close it and run this again"
            )
        removed.append(f"Removed the templates from {folder}")
    with suppress(OSError):
        folder.rmdir()
        folder.parent.rmdir()
    return removed or ["The add-in was not installed."]
