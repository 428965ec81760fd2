"""Several refusals as one, so that a user can mend them all before the next try."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy

from downturn import InputError


class BadCell(InputError):
    """A cell does not hold what its column should."""


class MissingColumn(InputError):
    """`brief` says the same without the table's `headers`, for a message that has listed them already."""

    def __init__(self, text: str, *, brief: str, headers: str, setting: str, item: str = "") -> None:
        super().__init__(text, setting=setting, item=item)
        self.brief, self.headers = brief, headers


def together(errors: Sequence[InputError]) -> InputError:
    """One line, with the class and the setting of the first. What has been said is not said again.

    >>> print(together([InputError("A2 is blank; fill it in"), InputError("the rate is missing; give it")] * 2))
    A2 is blank; fill it in. Also, the rate is missing; give it
    """
    parts = [part for error in errors for part in vars(error).get("parts", [error])]
    text = str(parts[0])
    for error in parts[1:]:
        is_listed = isinstance(error, MissingColumn) and error.headers in text
        said = error.brief if isinstance(error, MissingColumn) and is_listed else str(error)
        if said not in text and str(error) not in text:
            text = f"{text.removesuffix('.')}. Also, {said}"
    joined = copy(errors[0])
    joined.args = (text,)
    vars(joined)["parts"] = parts  # for when it is joined to others
    return joined


class Faults(list[InputError]):
    """Refusals that are gathered, so that the user sees them all at once."""

    @contextmanager
    def gathered(self, prefix: str = "") -> Iterator[None]:
        """The block runs whether or not an earlier one was refused. `refuse` then raises for them all."""
        try:
            yield
        except InputError as error:
            error.args = (f"{prefix}{error}",)
            self.append(error)

    def refuse(self) -> None:
        if self:
            raise together(self) from None
