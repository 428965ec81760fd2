"""Which cell styles of an OpenDocument spreadsheet show a percent sign."""

from xml.etree.ElementTree import Element

from downturn_addin.tables.workbooks.marks import Sign, has_percent_sign

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"


def _shown(number_style: Element) -> Sign | None:
    if number_style.tag == _NUMBER + "percentage-style":
        return "scaling"
    return "literal" if has_percent_sign("".join(number_style.itertext())) else None


class Styles:
    """`signs` has the cell styles that show one, by name."""

    def __init__(self) -> None:
        self.signs: dict[str, Sign] = {}
        self._numbers: dict[str, Element] = {}
        self._cells: dict[str, Element] = {}

    def add(self, holder: Element) -> None:
        """Take in the styles below an element. A later one replaces an earlier one of its name."""
        for style in holder.iterfind(f".//*[@{_STYLE}name]"):
            if style.tag.startswith(_NUMBER):
                self._numbers[style.attrib[_STYLE + "name"]] = style
            elif style.get(_STYLE + "family") == "table-cell":
                self._cells[style.attrib[_STYLE + "name"]] = style
        self.signs = {name: sign for name in self._cells if (sign := self._sign(name))}

    def _number_style(self, name: str) -> Element | None:
        """A cell style's own, or else its nearest ancestor's."""
        seen = set()
        while name in self._cells and name not in seen:
            seen.add(name)
            if own := self._cells[name].get(_STYLE + "data-style-name"):
                return self._numbers.get(own)
            name = self._cells[name].get(_STYLE + "parent-style-name", "")
        return None

    def _sign(self, name: str) -> Sign | None:
        style = self._number_style(name)
        if style is None:
            return None
        # A format of several sections maps to all but its last. The first is for positive numbers.
        first = style.find(_STYLE + "map")
        return _shown(style if first is None else self._numbers.get(first.get(_STYLE + "apply-style-name", ""), style))
