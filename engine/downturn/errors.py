"""Refusals. Each one names its cause and its mend."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np


def _rebuilt(kind: type["InputError"], args: tuple[object, ...]) -> "InputError":
    return kind.__new__(kind, *args)


class InputError(ValueError):
    """Input that gives no trustworthy number.

    `setting` names the argument that mends it, where one does. If that is a list, `item` is the entry at fault.
    """

    def __init__(self, *args: object, setting: str = "", item: str = "") -> None:
        super().__init__(*args)
        self.setting, self.item = setting, item

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is made without `__init__`, whose arguments differ from one kind of error to the next."""
        return _rebuilt, (type(self), self.args), vars(self)


class FitError(InputError):
    """Data from which a model cannot be estimated."""


def _worded(reasons: dict[str, str], *case: object) -> str:
    return reasons[repr(case)]


class DomainError(InputError):
    """Elements outside a formula's domain. `bad` marks them, so a caller can carry on with the rest."""

    def __init__(self, bad: Any, reason: Callable[..., str], values: tuple[Any, ...], setting: str = "") -> None:
        self.bad, self._reason, self._values = bad, reason, values
        bad, *values_at = np.broadcast_arrays(bad, *values)
        first = int(np.argmax(bad))
        super().__init__(reason(*(value.flat[first].item() for value in values_at)), setting=setting)

    def __reduce__(self) -> tuple[Any, ...]:
        """The function that words a reason is seldom one that pickles, so the copy has the words themselves."""
        bad, *values = np.broadcast_arrays(self.bad, *self._values)
        cases = set(zip(*(value[bad].tolist() for value in values), strict=True))
        reason = partial(_worded, {repr(case): self._reason(*case) for case in cases})
        return _rebuilt, (type(self), self.args), vars(self) | {"_reason": reason}

    def reasons(self, size: int) -> list[str]:
        """The reason for each bad element of a call on flat arrays of this size."""
        bad = np.broadcast_to(self.bad, size)
        if not self._values:
            return [str(self)] * int(bad.sum())
        cases = list(zip(*(np.broadcast_to(value, size)[bad].tolist() for value in self._values), strict=True))
        known = {case: self._reason(*case) for case in set(cases)}
        return [known[case] for case in cases]


def require(ok: Any, reason: Callable[..., str], *values: Any, setting: str = "") -> None:
    """Raise `DomainError` unless `ok` holds everywhere. `reason` gets the `values` of one bad element."""
    if ok is not np.True_ and not np.all(ok):
        raise DomainError(np.logical_not(ok), reason, values, setting)
