"""Several refusals as one, so that a user can mend them all before the next try."""

from collections.abc import Iterator
from contextlib import contextmanager

from downturn import InputError


class Refusals:
    def __init__(self) -> None:
        self.errors: list[InputError] = []

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """A refusal ends the block, and is kept for `raise_any`."""
        try:
            yield
        except InputError as error:
            if str(error) not in map(str, self.errors):
                self.errors.append(error)

    def raise_any(self) -> None:
        """It stands beside the setting of the first."""
        if len(self.errors) > 1:
            first = self.errors[0]
            raise InputError(". Also, ".join(map(str, self.errors)), setting=first.setting, item=first.item)
        if self.errors:
            raise self.errors[0]
