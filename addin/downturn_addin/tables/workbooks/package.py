"""The zip archive of an .xlsx or .xlsb. Its parts may have any names, and are found by their relationships."""

import io
import posixpath
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree


@dataclass(frozen=True)
class Relationship:
    kind: str  # such as "styles"
    target: str


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        usual = "xl/workbook.bin" if "xl/workbook.bin" in self._names else "xl/workbook.xml"
        self.workbook = _target(self._links_of(""), "officeDocument") or usual
        self._links = self._links_of(self.workbook)

    def part(self, name: str) -> bytes:
        """By its name in any case; empty if there is none."""
        return self._archive.read(self._names[name.lower()]) if name.lower() in self._names else b""

    def _links_of(self, source: str) -> dict[str, Relationship]:
        folder, name = posixpath.split(source)
        links = {}
        for link in ElementTree.fromstring(self.part(posixpath.join(folder, "_rels", f"{name}.rels")) or "<none/>"):
            target = link.get("Target", "")
            # Some programs write the folder again, without a slash before it.
            whole = target if target.startswith(("/", f"{folder}/")) else posixpath.join(folder, target)
            kind = link.get("Type", "").rpartition("/")[2]
            links[link.get("Id", "")] = Relationship(kind, posixpath.normpath(whole).lstrip("/"))
        return links

    def sheet(self, link: str) -> bytes:
        return self.part(self._links[link].target)

    def styles(self) -> bytes:
        usual = posixpath.join(posixpath.dirname(self.workbook), "styles" + posixpath.splitext(self.workbook)[1])
        return self.part(_target(self._links, "styles") or usual)


def _target(links: dict[str, Relationship], kind: str) -> str | None:
    return next((link.target for link in links.values() if link.kind == kind), None)


def repacked(archive: zipfile.ZipFile) -> io.BytesIO:
    """The same parts under fresh headers. Calamine refuses an archive whose two headers for a part differ, be it only
    in the time of day. Each part's checksum is still checked."""
    fresh = io.BytesIO()
    with zipfile.ZipFile(fresh, "w") as target:
        for name in dict.fromkeys(archive.namelist()):
            target.writestr(name, archive.read(name))
    fresh.seek(0)
    return fresh
