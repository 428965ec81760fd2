"""What is said of a ledger. Every real one has some mess, so only what moves the average gets a message of its own."""

import re
from dataclasses import dataclass, field

from downturn.results import NEGLIGIBLE, Finding, note, points, warning, weighed

_EXAMPLES = re.compile(r" \([^()]*\)$")  # the rows or ids that end a finding: the report's listings have them all


@dataclass
class Findings:
    """It gathers the findings of one run."""

    _own: list[Finding] = field(default_factory=list)
    _slight: list[Finding] = field(default_factory=list)
    _treatments: list[str] = field(default_factory=list)

    def warn(self, kind: str, text: str, *, effect: float | None = None, setting: str = "") -> None:
        """With a negligible `effect` it is only a note."""
        if effect is None:
            self._own.append(warning(kind, text, setting=setting))
        else:
            self._own.append(weighed(kind, text, effect=effect, setting=setting))

    def note(self, kind: str, text: str, *, setting: str = "") -> None:
        self._own.append(note(kind, text, setting=setting))

    def treat(self, text: str) -> None:
        """How a rule was applied to some of the records. All such sentences make one note."""
        self._treatments.append(text)

    def weigh(self, kind: str, what: str, otherwise: str, move: float, advice: str = "", *, setting: str = "") -> None:
        """`what` was found; `otherwise`, such as "With them", the average would be higher by `move`.

        With `advice` it is a doubt, and so a warning. Either way it shares a note with the rest if the move is slight.
        """
        if abs(move) < NEGLIGIBLE:
            self._slight.append(note(kind, f"{_EXAMPLES.sub('', what)}.", effect=move))
            return
        text = f"{what}. {otherwise} the average would be {points(move)} {'higher' if move > 0 else 'lower'}. {advice}"
        self._own.append((warning if advice else note)(kind, text.rstrip(), effect=move, setting=setting))

    def gathered(self) -> tuple[Finding, ...]:
        found = list(self._own)
        if self._slight:
            moves = {each.kind: each.effect or 0.0 for each in self._slight}
            total = sum(moves.values())
            lead = f"Too slight to matter, at {points(total)} of the average in all."
            text = " ".join([lead, *(each.text for each in self._slight)])
            found.append(Finding("slight", "", text, moves, warns=False, effect=total))
        if self._treatments:
            found.append(note("treatment", " ".join(self._treatments)))
        return tuple(found)
