"""The domain of each argument, declared beside its formula and checked on every call."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from downturn.errors import InputError, require

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = Any  # a float or an array of floats; arguments broadcast together

HUGE = 1e100  # stands for "no bound", and keeps every square finite


@dataclass(frozen=True)
class Interval:
    """A range of numbers. With `may_lack`, NaN stands for "not given"."""

    low: float
    high: float
    wanted: str
    open_low: bool = False
    open_high: bool = False
    is_rate: bool = False
    may_lack: bool = False

    def holds(self, x: Real) -> Any:
        ok = (x > self.low if self.open_low else x >= self.low) & (x < self.high if self.open_high else x <= self.high)
        return ok | np.isnan(x) if self.may_lack else ok

    def reason(self, name: str, x: float) -> str:
        if self.is_rate and 1 < abs(x) <= 200 and self.holds(x / 100):
            return f"{name} is {x:.12g}; give a fraction such as {x / 100:.12g}"
        return f"{name} is {x:.12g}; give {self.wanted}"

    def read(self, name: str, value: Any) -> Real:
        try:
            return np.asarray(value, dtype=float)[()]
        except (TypeError, ValueError):
            raise InputError(f"{name} is not a number; give {self.wanted}", setting=name) from None

    def check(self, name: str, x: Real) -> None:
        ok = self.holds(x)
        if ok is not np.True_:
            require(ok, functools.partial(self.reason, name), x, setting=name)


@dataclass(frozen=True)
class Choice:
    """One of some words, or of their other `labels`, whatever the case and the `IGNORED` marks.

    Formulas get its position.
    """

    IGNORED: ClassVar[str] = " _-–—:,/()"

    words: tuple[str, ...]
    labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False, repr=False)

    @property
    def wanted(self) -> str:
        return "one of " + ", ".join(self.words)

    @classmethod
    def key(cls, text: object) -> str:
        """What two spellings of one label share."""
        return "".join(mark for mark in str(text).lower() if mark not in cls.IGNORED and not mark.isspace())

    @functools.cached_property
    def spellings(self) -> dict[str, int]:
        """The position for each `key` that is known. The words themselves come first, in their order."""
        own = {self.key(word): at for at, word in enumerate(self.words)}
        return own | {self.key(text): self.words.index(word) for word, texts in self.labels.items() for text in texts}

    def position(self, text: object) -> int | None:
        return self.spellings.get(self.key(text))

    def reason(self, name: str, text: object) -> str:
        return f'{name} is "{text}"; give {self.wanted}'

    def word(self, name: str, value: object) -> str:
        """The word that one value stands for."""
        return self.words[self.read(name, value)]

    def read(self, name: str, value: Any) -> Any:
        coded = getattr(value, "array", value)  # a pandas Categorical, bare or in a Series: each label is read once
        if hasattr(coded, "codes") and (coded.codes >= 0).all():
            present = np.flatnonzero(np.bincount(coded.codes))
            table = np.zeros(len(coded.categories), np.intp)
            table[present] = self.read(name, coded.categories[present])
            return table[coded.codes]
        texts = np.asarray(value, dtype=object)
        flat = texts.ravel().tolist()
        positions = {text: self.position(text) for text in dict.fromkeys(flat)}
        for text, position in positions.items():
            if position is None:
                raise InputError(self.reason(name, text), setting=name)
        return np.array([positions[text] for text in flat], dtype=np.intp).reshape(texts.shape)[()]

    def check(self, name: str, x: Real) -> None:
        """A position was checked when it was read."""


Domain: TypeAlias = Interval | Choice

FRACTION = Interval(0, 1, "a fraction from 0 to 1", is_rate=True)
LGD = Interval(0, 1.05, "a fraction from 0 to 1.05, the EBA's cap", is_rate=True)
LEVEL = Interval(0, 1, "a fraction between 0 and 1, such as 0.999", open_low=True, open_high=True, is_rate=True)
ASSET_CORR = Interval(0, 1, "a fraction from 0 to below 1", open_high=True, is_rate=True)
CORRELATION = Interval(-1, 1, "a correlation from -1 to 1", is_rate=True)
LOAN_TO_VALUE = Interval(0, 5, "a fraction above 0 and up to 5, such as 0.8", open_low=True, is_rate=True)
NUMBER = Interval(-HUGE, HUGE, "a number of ordinary size")
NON_NEGATIVE = Interval(0, HUGE, "0 or a positive number of ordinary size")
POSITIVE = Interval(0, HUGE, "a positive number of ordinary size", open_low=True)


class Formula:
    """A closed form with its domains: what the Python API and the worksheet functions both call."""

    def __init__(self, kernel: Callable[..., Real], domains: dict[str, Domain]) -> None:
        self.kernel = kernel
        self.signature = inspect.signature(kernel)
        self.domains = {name: domains[name] for name in self.signature.parameters}

    def evaluate(self, *values: Real) -> Real:
        """The result for arguments already read into NumPy numbers and `Choice` positions."""
        for (name, domain), value in zip(self.domains.items(), values, strict=True):
            domain.check(name, value)
        with np.errstate(all="ignore"):
            result = self.kernel(*values)
        require(
            np.isfinite(result), lambda: "the result is too large or too small to compute; give less extreme inputs"
        )
        return result[()]


def closed_form(**domains: Domain) -> Callable[[Callable[..., Real]], Callable[..., Real]]:
    """Give a formula checked, broadcasting arguments. The function's `formula` attribute is its `Formula`."""

    def decorate(kernel: Callable[..., Real]) -> Callable[..., Real]:
        formula = Formula(kernel, domains)

        @functools.wraps(kernel)
        def checked(*args: Any, **kwargs: Any) -> Real:
            bound = formula.signature.bind(*args, **kwargs)
            bound.apply_defaults()
            values = [domain.read(name, bound.arguments[name]) for name, domain in formula.domains.items()]
            result = formula.evaluate(*values)
            return result if result.ndim else float(result)

        checked.formula = formula  # type: ignore[attr-defined]
        return checked

    return decorate
