"""Our calls within a formula's text, found with formualizer's tokenizer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import formualizer
from xlsxwriter.worksheet import FUTURE_FUNCTIONS

from downturn_addin.functions import FUNCTIONS
from downturn_addin.lambdas.spelling import stored_function, tokens

ADDIN_FILE = "downturn.xlam"
# A file stores a link to the add-in as [1]!; Excel shows it as the path of the add-in on the PC that saved it.
_LINK = re.compile(rf"(?:\[\d+\]|(?:.*[\\/'\[])?{re.escape(ADDIN_FILE)}\]?'?)!", re.IGNORECASE)

# Most formulas call none of our functions and no newer one, and need not be taken apart. Their text is searched
# backwards, from each bracket, which is many times quicker than from each letter.
_CALLED_BACKWARDS = re.compile(r"\(([\w.]*[A-Za-z])")
_SPECIAL = frozenset([*FUNCTIONS, *FUTURE_FUNCTIONS])
_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_LEFT_OUT = re.compile(r"[(,;]\s*[,;)]")
_ODDLY_CALLED_BACKWARDS = re.compile(r"\([\w.]*[a-z!:@]")
_SHEETS_WORTH = 2**16  # formulas. A book is written as a draft, and then once for each edition


@dataclass
class Call:
    """A call to one of our functions. `args` are its arguments' texts."""

    name: str
    args: list[str] = field(default_factory=lambda: [""])


@lru_cache(1024)
def _names(backwards: tuple[str, ...]) -> frozenset[str]:
    return frozenset(word[::-1].upper().removeprefix("XLUDF.") for word in backwards)


def _called(formula: str) -> frozenset[str]:
    return _names(tuple(_CALLED_BACKWARDS.findall(formula[::-1])))


def _may_call(formula: str, names: Mapping[str, object]) -> bool:
    return not names.keys().isdisjoint(_called(formula))


def _has_new_syntax(formula: str) -> bool:
    return "_xl" in formula or ".:" in formula or ":." in formula


@lru_cache(_SHEETS_WORTH)
def is_ordinary(formula: str) -> bool:
    """Whether it surely has none of our functions, no newer one and no trimmed range, such as A1:.A9."""
    return _SPECIAL.isdisjoint(_called(formula)) and not _has_new_syntax(formula)


@lru_cache(_SHEETS_WORTH)
def is_bare_call(formula: str) -> bool:
    """Whether it surely calls one of our functions, each as we spell it and with no argument left out, and is
    otherwise ordinary. Most of our own formulas are so, and need not be taken apart either."""
    if is_ordinary(formula):
        return False
    code = _QUOTED.sub("?", formula).replace("NA()", "?")
    called = _called(code)
    if FUNCTIONS.keys().isdisjoint(called) or not FUTURE_FUNCTIONS.keys().isdisjoint(called):
        return False
    is_odd = "[" in formula or "_XL" in code or _has_new_syntax(code) or _ODDLY_CALLED_BACKWARDS.search(code[::-1])
    return not is_odd and not _LEFT_OUT.search(code)


def words(formula: str) -> list[tuple[str, str]]:
    """Each token's text and its part in the bracketing: open, close, comma or nothing."""
    kinds = formualizer.TokenType
    found = []
    for token in tokens(formula):
        bracket = token.token_type in (kinds.Func, kinds.Paren, kinds.Array)
        part = "open" if bracket and token.subtype == formualizer.TokenSubType.Open else "close" if bracket else ""
        found.append((token.value, "comma" if token.token_type == kinds.Sep else part))
    return found


def _ours(word: str) -> str | None:
    """The function's name, if this token opens a call to it: bare, or linked to any copy of the add-in."""
    if not word.endswith("("):
        return None
    link = _LINK.match(word)
    name = word[link.end() if link else 0 :].upper().removeprefix("_XLUDF.").removesuffix("(")
    return name if name in FUNCTIONS else None


def stored(formula: str) -> str:
    """A formula as a file holds it."""
    if is_bare_call(formula) or not _may_call(formula, FUTURE_FUNCTIONS):
        return "=" + formula.removeprefix("=")
    return "=" + "".join(stored_function(word) for word, _ in words(formula))


@lru_cache(_SHEETS_WORTH)
def unlinked(formula: str) -> str | None:
    """The formula with bare names for our functions; None if it calls none of them."""
    if is_bare_call(formula):
        return "=" + formula.removeprefix("=")
    if not _may_call(formula, FUNCTIONS):
        return None
    try:
        named = [(word, _ours(word)) for word, _ in words(formula)]
    except formualizer.TokenizerError:
        return None
    return (
        "=" + "".join(f"{name}(" if name else word for word, name in named) if any(name for _, name in named) else None
    )


def for_engine(formula: str) -> str:
    """Bare names, and "" for an argument left out, which formualizer would pass as 0."""
    if is_bare_call(formula) or not _may_call(formula, FUNCTIONS):
        return "=" + formula.removeprefix("=")
    out: list[str] = []
    ours: list[bool] = []
    empty = False
    for word, part in words(formula):
        if part in ("comma", "close") and empty and ours and ours[-1]:
            out.append('""')
        name = _ours(word)
        if part == "open":
            ours.append(name is not None)
        elif part == "close":
            ours = ours[:-1]
        out.append(f"{name}(" if name else word)
        empty = part in ("open", "comma") or (empty and not word.strip())
    return "=" + "".join(out)


def calls(formula: str) -> list[Call]:
    """Our calls in the order that they finish: inner ones first."""
    found: list[Call] = []
    stack: list[Call | None] = []
    for word, part in words(formula):
        if part == "close" and stack and (closed := stack.pop()):
            found.append(closed)
        for depth, call in enumerate(stack, start=1):
            if call and part == "comma" and depth == len(stack):
                call.args.append("")
            elif call:
                call.args[-1] += word
        if part == "open":
            stack.append(Call(name) if (name := _ours(word)) else None)
    return found


def is_one_call(formula: str) -> bool:
    """Whether a formula with bare names is a call to one of our functions, and nothing more."""
    return any(formula == f"={call.name}({','.join(call.args)})" for call in calls(formula)[-1:])
