"""The list of SHA-256 sums in the bundle's Python folder, as sha256sum writes it."""

import hashlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from downturn import InputError
from downturn_addin.bundle import Files
from downturn_addin.excel.windows import CHECKSUMS


def listed(files: Files) -> bytes:
    return "".join(f"{hashlib.sha256(files[path]).hexdigest()}  {path}\n" for path in sorted(files)).encode()


def checked(folder: Path, mend: str) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Each file that the folder's list names, and its contents. One that has changed is refused with the `mend`."""
    for line in (folder / CHECKSUMS).read_text("utf-8").splitlines():
        digest, name = line.split("  ", 1)
        data = (folder / name).read_bytes() if (folder / name).exists() else None
        if data is None or hashlib.sha256(data).hexdigest() != digest:
            raise InputError(f"{folder / name} is missing or damaged, and nothing was changed; {mend}")
        yield PurePosixPath(name), data
