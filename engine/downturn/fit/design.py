"""Regressors, standardised so that a fit does not depend on their units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from downturn.domain import Array
from downturn.errors import FitError
from downturn.wording import listing


@dataclass(frozen=True)
class Design:
    """A constant and drivers. `original` turns coefficients of `matrix` into those of the drivers as given."""

    matrix: Array
    original: Array
    means: Array


def first_dependent(matrix: Array) -> int | None:
    """The first column that is a linear combination of those before it."""
    r = np.asarray(np.linalg.qr(matrix, mode="r"))
    own = np.zeros(matrix.shape[1])
    own[: min(r.shape)] = np.abs(np.diag(r))
    dependent = own <= 1e-7 * np.sqrt(len(matrix))
    return int(np.argmax(dependent)) if dependent.any() else None


def standardise(names: Sequence[str], columns: Sequence[Array], rows: int) -> Design:
    matrix, original, means = (
        np.ones((rows, len(names) + 1), order="F"),
        np.eye(len(names) + 1),
        np.ones(len(names) + 1),
    )
    for at, (name, column) in enumerate(zip(names, columns, strict=True), start=1):
        if not np.abs(column).max() < 1e100:
            raise FitError(f"the driver {name} has missing or infinite values; fill them in or leave those rows out")
        mean, sd = column.mean(), column.std()
        if sd <= 1e-12 * abs(mean):
            raise FitError(f"the driver {name} never changes, so it is collinear with the constant; leave it out")
        matrix[:, at] = (column - mean) / sd
        original[0, at], original[at, at], means[at] = -mean / sd, 1 / sd, mean
    return Design(matrix, original, means)


def refuse_collinear(names: Sequence[str], matrix: Array) -> None:
    at = first_dependent(matrix)
    if at is not None:
        others = listing(names[: at - 1]) or "the constant"
        raise FitError(f"the driver {names[at - 1]} is collinear with {others}; leave one of them out")
