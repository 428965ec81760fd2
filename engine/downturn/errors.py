"""Refusals. Each one names its cause and its mend."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np


class InputError(ValueError):
    """Input that gives no trustworthy number. `setting` names the argument that mends it, where one does."""

    def __init__(self, *args: object, setting: str = "") -> None:
        super().__init__(*args)
        self.setting = setting


class FitError(InputError):
    """Data from which a model cannot be estimated."""


class DomainError(InputError):
    """Elements outside a formula's domain. `bad` marks them, so a caller can carry on with the rest."""

    def __init__(self, bad: Any, reason: Callable[..., str], values: tuple[Any, ...]) -> None:
        self.bad, self._reason, self._values = bad, reason, values
        bad, *values_at = np.broadcast_arrays(bad, *values)
        first = int(np.argmax(bad))
        super().__init__(reason(*(value.flat[first].item() for value in values_at)))

    def reasons(self, size: int) -> list[str]:
        """The reason for each bad element of a call on flat arrays of this size."""
        bad = np.broadcast_to(self.bad, size)
        if not self._values:
            return [str(self)] * int(bad.sum())
        cases = list(zip(*(np.broadcast_to(value, size)[bad].tolist() for value in self._values), strict=True))
        known = {case: self._reason(*case) for case in set(cases)}
        return [known[case] for case in cases]


def require(ok: Any, reason: Callable[..., str], *values: Any) -> None:
    """Raise `DomainError` unless `ok` holds everywhere. `reason` gets the `values` of one bad element."""
    if ok is not np.True_ and not np.all(ok):
        raise DomainError(np.logical_not(ok), reason, values)


def some(items: Iterable[object], most: int = 8) -> str:
    """A list short enough for one line of a message.

    >>> some(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(str, listed[:most])) + rest
