"""What calamine does not tell of a sheet: it gives an error as a blank, and a percent as a bare number."""

import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias
from xml.etree import ElementTree

from downturn_addin.values import ERROR_CODES, NA, VALUE, CellError

UNCALCULATED = CellError(NA, "a formula with no stored value; open the workbook in Excel, let it calculate and save it")
Place: TypeAlias = tuple[int, int]  # row and column, from 0


@dataclass
class Marks:
    """`percents` has the rows of each column. `doubtful` lists the formulas of a workbook that may never have been
    calculated. `height` and `width` are of the filled cells; `is_sparse` says of an .xlsx sheet that they are a
    small part of a large rectangle."""

    percents: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    errors: dict[Place, CellError] = field(default_factory=dict)
    doubtful: list[Place] = field(default_factory=list)
    height: int = 0
    width: int = 0
    is_sparse: bool = False


Scan: TypeAlias = Callable[[str], Marks]  # from a sheet's name


def percent_styles(styles: Iterable[int], formats: Mapping[int, str]) -> set[int]:
    """The positions of the cell styles that show a percent, from each one's number format. 9 and 10 are built in."""
    codes = {9: "0%", 10: "0.00%", **formats}
    return {at for at, style in enumerate(styles) if "%" in re.sub(r'"[^"]*"|[\\_*].', "", codes.get(style, ""))}


def binary_error(code: int) -> CellError:
    return CellError(ERROR_CODES.get(2000 + code, VALUE))


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A part of the archive by its name in any case; empty if there is none."""
    names = {each.lower().replace("\\", "/"): each for each in archive.namelist()}
    return archive.read(names[name.lower()]) if name.lower() in names else b""


def related_parts(archive: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The names of the parts that a workbook refers to, by the id of the relationship."""
    links = ElementTree.fromstring(part(archive, f"xl/_rels/{workbook}.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {
        key: posixpath.normpath(target if target.startswith(("/", "xl/")) else f"xl/{target}").lstrip("/")
        for key, target in targets.items()
    }
