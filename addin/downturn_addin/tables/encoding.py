"""Bytes to text. A mark in the file decides; otherwise the code page is inferred, and the user is told which."""

import codecs
import re

from downturn import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The lead bytes of each code page's punctuation and everyday characters. A few category names are too little for
# statistical detectors, but text read in the wrong code page mostly falls outside these blocks.
_EVERYDAY = {
    "gb18030": re.compile(rb"[\xa1-\xa3\xa8\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1-\xc6][\x40-\x7e\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98][\x40-\xfc]"),
}


def _everyday_share(data: bytes, encoding: str) -> float:
    try:
        letters = set(data.decode(encoding)) - set(map(chr, range(128)))
        return sum(bool(_EVERYDAY[encoding].fullmatch(letter.encode(encoding))) for letter in letters) / len(letters)
    except UnicodeError:
        return 0


def _legacy(data: bytes) -> str:
    best = max(_EVERYDAY, key=lambda encoding: _everyday_share(data, encoding))
    runs = re.search(rb"(?:[\x81-\xfe][\x40-\xfe]){2}", data)  # Western accents seldom come two pairs in a row
    if runs and _everyday_share(data, best) >= 0.7:
        return best
    return "cp850" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"


def _decode(data: bytes, source: str, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its code page had to be inferred."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) / 5:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), ()
    except LookupError:
        raise InputError(
            f'the encoding "{encoding}" is unknown; give one such as utf-8, cp1252, big5 or gbk', setting="encoding"
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{source} is not valid {encoding}; give another --encoding, or save it as CSV UTF-8",
                setting="encoding",
            ) from None
    lenient = data.decode(errors="replace")
    if len(re.findall("[^\0-\x7f]", lenient)) > 10 * lenient.count("\ufffd"):  # UTF-8, with a little damage
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(
            f"line {line} of {source} has a byte that is not UTF-8, as the rest is; type that line's text again"
        )
    inferred = _legacy(data)
    return data.decode(inferred), (
        f"The file is not UTF-8 and was read as {inferred}. If names look wrong, set --encoding.",
    )


def to_utf8(data: bytes, source: str, encoding: str | None = None) -> tuple[bytes, tuple[str, ...]]:
    """The text as valid UTF-8 without a mark, and a note if its code page had to be inferred."""
    if encoding is None and data.isascii() and b"\0" not in data[:4096]:
        return data, ()
    text, notes = _decode(data, source, encoding)
    return text.encode(errors="replace"), notes
