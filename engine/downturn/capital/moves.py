"""How far the answer would move if the list said something else."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from downturn.capital.result import Capital
from downturn.data.exposures import Exposures
from downturn.errors import InputError

Rerun: TypeAlias = Callable[[Exposures], Capital]  # with the same settings and tables


@dataclass(frozen=True)
class Move:
    """At the long-run average LGD."""

    capital: float
    expected_loss: float

    def __bool__(self) -> bool:
        return max(abs(self.capital), abs(self.expected_loss)) > 1e-9

    def __str__(self) -> str:
        loss = f", and expected loss by {self.expected_loss:+,.2f}" if self.expected_loss else ""
        return f"capital at the long-run LGD by {self.capital:+,.2f}{loss}"


def move_to(book: Exposures, capital: Capital, rerun: Rerun) -> Move | None:
    """From `capital` to that of another list of the same rows; None if that list cannot be charged."""
    try:
        before, after = capital.charges["long_run"], rerun(book).charges["long_run"]
    except InputError:
        return None
    return Move(
        float((after.capital - before.capital).sum()), float((after.expected_loss - before.expected_loss).sum())
    )
