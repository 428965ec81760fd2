"""Output that goes to a pipe or a file, which on Windows has only the letters of the PC's code page."""

import codecs
import errno
import io
import os
import sys
import unicodedata

_SIGNS = {
    "−": "-",
    "–": "-",
    "×": "x",
    "≥": ">=",
    "≤": "<=",
    "→": "->",
    "√": "sqrt",
    "′": "'",
    "±": "+/-",
    "§": "para. ",
}


def _spelled(letter: str) -> str:
    """Signs and Greek letters in ASCII. Any other letter goes by its number, so that two names stay apart.

    >>> "".join(map(_spelled, "−ρΦö李"))
    '-rhoPhio\\\\u674e'
    """
    name = unicodedata.name(letter, "")
    if name.startswith(("GREEK SMALL LETTER", "GREEK CAPITAL LETTER")):
        word = name.split()[3]
        return word.lower() if letter.islower() else word.capitalize()
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SIGNS.get(letter) or plain or letter.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def spell_missing_letters() -> None:
    codecs.register_error("downturn", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="downturn")


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a reader that has gone as an invalid argument."""
    return error.errno in (errno.EPIPE, errno.EINVAL) and not error.filename


def discard_output() -> None:
    """Python would otherwise complain of the unwritten rest as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
