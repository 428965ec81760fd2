"""What every step returns: an answer, the evidence for it, and the findings that a reader must know beside it."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, ClassVar, Self, TypeVar

NEGLIGIBLE = 0.001  # a move in an average LGD that is too small for a warning: a tenth of a point
_SHOWN_IN_A_NOTEBOOK = 3  # warnings


@dataclass(frozen=True)
class Finding:
    """What a check found in this data. One that `warns` says why a figure may mislead; any other is a note.

    Attributes
    ----------
    kind
        A fixed word for the check, by which a program can tell findings apart. The `text` may be reworded.
    figure
        The key of the figure that it concerns, or "" for the answer as a whole.
    effect
        How far it moves that figure, as a distance in the figure's own unit. None where that cannot be worked out.
    setting
        The argument that mends it, where one does.
    """

    kind: str
    figure: str
    text: str
    numbers: Mapping[str, float] = field(default_factory=dict)
    periods: tuple[str, ...] = ()
    warns: bool = True
    effect: float | None = None
    setting: str = ""

    def within(self, part: str) -> Self:
        """The same, as told of a segment or an earlier step. Its effect was on that part's answer, so it is dropped."""
        return replace(self, text=f"{part}: {self.text}", effect=None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "figure": self.figure,
            "text": self.text,
            "numbers": {name: float(value) for name, value in self.numbers.items()},
            "periods": list(self.periods),
            "warns": self.warns,
            "effect": None if self.effect is None else float(self.effect),
            "setting": self.setting or None,
        }


def warning(kind: str, text: str, *, effect: float | None = None, setting: str = "", figure: str = "") -> Finding:
    return Finding(kind, figure, text, effect=None if effect is None else abs(float(effect)), setting=setting)


def note(kind: str, text: str, *, effect: float | None = None, setting: str = "", figure: str = "") -> Finding:
    return replace(warning(kind, text, effect=effect, setting=setting, figure=figure), warns=False)


def weighed(kind: str, text: str, *, effect: float, setting: str = "") -> Finding:
    """For a doubt whose `effect` on an LGD is all that is at stake: a warning, or a note if that is negligible.

    >>> weighed("blank", "Some are blank.", effect=-0.002).warns, weighed("blank", "One is blank.", effect=0.0009).warns
    (True, False)
    """
    return (warning if abs(effect) >= NEGLIGIBLE else note)(kind, text, effect=effect, setting=setting)


def points(move: float) -> str:
    """The size of a move in a rate, for a finding's text.

    >>> points(-0.0123), points(0.0004), points(0.00001)
    ('1.2 points', '0.04 points', 'under 0.01 points')
    """
    size = abs(move) * 100
    return "under 0.01 points" if size < 0.01 else f"{size:.{2 if size < 0.1 else 1}f} points"


def ranked(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Each text once. The warnings come first, by falling effect, then those of unknown effect, and then the notes."""
    found = {finding.text: finding for finding in findings}.values()
    measured = [each for each in found if each.warns and each.effect is not None]
    measured.sort(key=lambda each: each.effect or 0, reverse=True)
    others = [each for each in found if each.warns and each.effect is None]
    return (*measured, *others, *(each for each in found if not each.warns))


def with_texts(checks: Sequence[Finding], warnings: Iterable[str], notes: Iterable[str]) -> dict[str, object]:
    """The three fields in agreement, for a result whose released constructor takes bare texts as well as findings."""
    known = {finding.text for finding in checks}
    bare = [*(warning("other", text) for text in warnings), *(note("other", text) for text in notes)]
    found = ranked([*checks, *(finding for finding in bare if finding.text not in known)])
    return {
        "checks": found,
        "warnings": tuple(finding.text for finding in found if finding.warns),
        "notes": tuple(finding.text for finding in found if not finding.warns),
    }


def paragraphs(*blocks: Iterable[str]) -> str:
    """Blocks of lines, with an empty line between those that hold any."""
    return "\n\n".join(filter(None, ("\n".join(block).strip("\n") for block in blocks)))


class Result(ABC):
    """The base of every result. Declare one as `@dataclass(frozen=True, repr=False)` with a field `checks`."""

    checks: tuple[Finding, ...]
    title: ClassVar[str] = "An earlier step"

    def __post_init__(self) -> None:
        object.__setattr__(self, "checks", ranked(self.checks))

    @abstractmethod
    def answer(self) -> Sequence[str]:
        """The answer, in a few plain sentences."""

    @abstractmethod
    def evidence(self) -> str:
        """The tables behind the answer, as text."""

    @abstractmethod
    def contents(self) -> dict[str, Any]:
        """The figures, as `to_dict` has them before the findings."""

    @property
    def method(self) -> Sequence[str]:
        """What is true of any run with these settings. A report prints it once, apart from the notes on this data."""
        return ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(finding.text for finding in self.checks if finding.warns)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(finding.text for finding in self.checks if not finding.warns)

    def to_dict(self) -> dict[str, Any]:
        """Plain values only, ready for JSON."""
        return self.contents() | {
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "checks": [finding.to_dict() for finding in self.checks],
            "method": list(self.method),
        }

    def handed_on(self) -> tuple[Finding, ...]:
        """Its warnings, as a later step repeats them."""
        return tuple(finding.within(self.title) for finding in self.checks if finding.warns)

    def verdict(self) -> list[str]:
        """The answer with its warnings, which are never to be shown apart."""
        return [*self.answer(), *(f"Warning: {text}" for text in self.warnings)]

    def summary(self) -> str:
        return paragraphs(self.verdict(), [self.evidence()], (f"Note: {text}" for text in self.notes))

    def __repr__(self) -> str:
        shown, others = self.warnings[:_SHOWN_IN_A_NOTEBOOK], self.warnings[_SHOWN_IN_A_NOTEBOOK:]
        more = [f"And {len(others)} more: see summary()."] if others else []
        lines = [*self.answer(), *(f"Warning: {text}" for text in shown), *more]
        return f"<{type(self).__name__}: " + "\n ".join(lines) + ">"

    def _repr_html_(self) -> str:
        whole = f"<details><summary>The whole summary</summary><pre>{html.escape(self.summary())}</pre></details>"
        return f'<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>{whole}'


R = TypeVar("R", bound=Result)


def _retold(
    checks: Iterable[Finding | str], warnings: Iterable[str] | None, notes: Iterable[str] | None
) -> list[Finding]:
    """Texts that are given replace the findings of their sort. One that was there keeps its kind and its effect."""
    found = [warning("other", each) if isinstance(each, str) else each for each in checks]
    for texts, make, warns in ((warnings, warning, True), (notes, note, False)):
        if texts is not None:
            known = {each.text: each for each in found if each.warns == warns}
            found = [each for each in found if each.warns != warns]
            found += [known.get(text) or make("other", text) for text in texts]
    return found


def takes_texts(notes_after: str = "checks") -> Callable[[type[R]], type[R]]:
    """Lets a result's constructor, and so `dataclasses.replace`, take `warnings` and `notes` as release 0.2's did.

    By position, the warnings stand in the place of `checks`, and the notes follow the field `notes_after`. The field
    that comes next must hold no tuple or list, as that is how the notes are told from it.
    """

    def decorate(cls: type[R]) -> type[R]:
        build, names = cls.__init__, vars(cls)["__match_args__"]
        checks_at, notes_at = names.index("checks"), names.index(notes_after) + 1

        @wraps(build)
        def build_from_either(self: R, *args: Any, **named: Any) -> None:
            given, warnings, notes = list(args), named.pop("warnings", None), named.pop("notes", None)
            if len(given) > notes_at and isinstance(given[notes_at], tuple | list):
                notes = given.pop(notes_at)
            if len(given) > checks_at:
                given[checks_at] = _retold(given[checks_at], warnings, notes)
            elif "checks" in named or warnings is not None:
                named["checks"] = _retold(named.get("checks", ()), warnings, notes)
            build(self, *given, **named)

        cls.__init__ = build_from_either  # type: ignore[assignment, method-assign]
        return cls

    return decorate
