"""Which of a loan list's columns decide its defaults."""

import numpy as np

from downturn.data.default_signs import SAID_AS
from downturn.domain import Array
from downturn_addin.jobs.capital.reader import Reader, mend
from downturn_addin.jobs.common.signs import WANTED, Sign, kind_headed, sign_in


def _flag(reader: Reader) -> tuple[Array | None, Sign | None]:
    """What `defaulted` says of each row, and the sign that it names, if that is more than a flag."""
    if (flag := reader.stated_flag("defaulted")) is not None:
        return np.full(reader.size, flag), None
    if (column := reader.column("defaulted")) is None:
        return None, None
    sign = sign_in(column) if reader.settings.defaulted else Sign.of("non_performing", column)
    reader.reject("defaulted", sign.reading.unreadable, WANTED[sign.kind])
    if sign.kind == "non_performing" and not kind_headed(column.header):
        return sign.reading.values, None
    text = f'A default is a row with {SAID_AS[sign.kind]}, by "{column.header}".'
    reader.table.note("defaulted_read_as", text, setting="defaulted")
    return np.where(np.isnan(sign.reading.values), np.nan, sign.shows_default), sign


def _other_signs(reader: Reader) -> list[Sign]:
    table, found = reader.table, []
    for column in table.columns:
        if column.header not in table.roles.values() and (kind := kind_headed(column.header)):
            if (sign := Sign.of(kind, column)).is_legible:
                found.append(sign)
            else:
                fault = column.fault(int(sign.reading.unreadable.argmax()), WANTED[kind])
                text = f'"{column.header}" may show defaults, but could not be read, and was not used: {fault}.'
                table.warn("illegible_sign", text, setting="defaulted")
    return found


def _warn_of_poci(reader: Reader, sign: Sign, undecided: Array) -> None:
    if (poci := np.isin(np.arange(reader.size), sign.column.cells.holding("poci")) & undecided).any():
        text = (
            f"A POCI loan may be in default or have cured, and {int(poci.sum()):,} with no other sign of default count "
            f"as performing. To settle it, add a column of default flags and {mend('defaulted', 'COLUMN')}."
        )
        reader.table.warn("poci", text, setting="defaulted")


def read_signs(reader: Reader, marked_by_pd: Array) -> dict[str, Array]:
    """Those of the engine's `SIGNS` that the table has. `marked_by_pd` are the rows with a PD of 1."""
    flag, named = _flag(reader)
    others = _other_signs(reader)
    if others and reader.stated("defaulted").lower() == "none":
        flag = np.where(marked_by_pd, np.nan, 0)
    elif named and flag is not None:  # a PD of 1 contradicts the bank's flag, but a mere sign is only outweighed by it
        flag = np.where(marked_by_pd & (flag == 0), np.nan, flag)
    signs = {} if flag is None else {"defaulted": flag}
    for sign in (*filter(None, [named]), *others):
        signs[sign.kind] = np.fmax(signs.get(sign.kind, np.nan), sign.reading.values)
    undecided = np.isnan(signs.get("defaulted", np.nan)) & ~marked_by_pd
    for sign in others:
        undecided &= ~sign.shows_default
    for sign in others:
        role = sign.kind if sign.kind not in reader.table.roles else f"{sign.kind} {sign.column.reference}"
        reader.table.roles[role] = sign.column.header
        reader.set_aside(sign.column, sign.reading.unreadable & undecided, WANTED[sign.kind])
    for sign in (*filter(None, [named]), *others):
        if sign.kind == "stage":
            _warn_of_poci(reader, sign, undecided)
    return signs
