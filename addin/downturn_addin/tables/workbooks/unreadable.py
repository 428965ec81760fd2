"""Why a file that begins as a workbook does could not be read as one."""

import zipfile
from contextlib import suppress
from pathlib import Path

import python_calamine as calamine

from downturn import InputError

# The names of streams, as a compound file's directory spells them. Excel wraps an encrypted .xlsx in such a file.
_ENCRYPTED, _WORKBOOK, _OLD_WORKBOOK = (
    f"{name}\0".encode("utf-16-le") for name in ("EncryptedPackage", "Workbook", "Book")
)
_IS_ENCRYPTED = "is encrypted, by a password or a sensitivity label; open it in Excel and save a copy without either"


def _of_archive(path: Path) -> str | None:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        manifest = archive.read("META-INF/manifest.xml") if "META-INF/manifest.xml" in names else b""
    if b"encryption-data" in manifest:
        return _IS_ENCRYPTED
    if not any(name.lower().endswith((".xml", ".rels")) for name in names):
        return "is a zip of other files, not a workbook; unpack it, and give the file that holds the table"
    return None


def _reason(path: Path, error: BaseException) -> str | None:
    if isinstance(error, calamine.PasswordError):
        return _IS_ENCRYPTED
    data = path.read_bytes()
    if data.startswith(b"PK"):
        return _of_archive(path)
    if _ENCRYPTED in data:
        return _IS_ENCRYPTED
    if _OLD_WORKBOOK in data and _WORKBOOK not in data:
        return "is from Excel 95 or earlier; open it in Excel and save it as .xlsx"
    return None


def refusal(path: Path, error: BaseException) -> InputError:
    reason = None
    with suppress(Exception):  # a damaged archive fails in many ways
        reason = _reason(path, error)
    damaged = "cannot be read as a workbook, and may be damaged; if Excel opens it, save it as .xlsx without a password"
    return InputError(f"{path.name} {reason or damaged}")
