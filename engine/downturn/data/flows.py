"""A table with a row for each cash flow of a workout. Its kinds, its signs and its repeats are decided here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.data.words import COST, INTEREST, KIND, MIXED_SIGNS, RECOVERY, REPEATS, WRITE_OFF
from downturn.domain import NUMBER, POSITIVE, Array
from downturn.errors import InputError
from downturn.results import Finding, note, warning
from downturn.wording import counted, listing

_BLOCK = 1 << 16
_DAYS = 1 << 18  # room for every date
CASH = np.array([1.0, -1.0, -1.0, 0.0, 0.0])  # by kind: positive when it comes in

# How a ledger without kinds may describe a row that moves no cash, unless it also speaks of cash.
_NO_CASH = {
    WRITE_OFF: r"\b(?:writ(?:e|ten)|charged?)[\W_]?(?:off|down)|forgive",
    INTEREST: r"capitali[sz]|(?:interest|fees?)\W+(?:charge|accru|added)|accrued\W+interest",
}
_OF_CASH = r"recover|pay|paid|recei|collect|proceeds|cost"
_READ = ("id", "date", "amount", "kind", "currency", "fx_rate")


def blocks(size: int) -> list[slice]:
    """Arithmetic on millions of flows is several times quicker in pieces that fit the processor's cache."""
    return [slice(start, start + _BLOCK) for start in range(0, max(size, 1), _BLOCK)]


def dated(codes: Array, days: Array) -> Array:
    """Whole numbers that sort by code, then by day."""
    return codes.astype(np.int64) * _DAYS + days


def kinds_by_sign(amount: Array) -> pd.Categorical:
    """For a ledger without kinds: a positive amount is a recovery, and a negative one a cost."""
    return pd.Categorical.from_codes(np.where(amount < 0, COST, RECOVERY), KIND.words)


def _described_kinds(table: Columns, amount: Array) -> tuple[Array, list[Finding]]:
    """Kinds by sign, except where a column of text says that a row moves no cash.

    A column that never changes within a loan's flows describes the loan, as a status of "written off" does.
    """
    kind, found = kinds_by_sign(amount).codes.copy(), list[Finding]()
    for name in table.frame.columns:
        if name in _READ or table[name].dtype.kind in "iufbM":
            continue
        codes, texts = pd.factorize(table[name])
        words = pd.Series(texts).astype("string").str.lower()
        for meant, pattern in _NO_CASH.items():
            says = np.append(words.str.contains(pattern) & ~words.str.contains(_OF_CASH), False).astype(bool)[codes]
            if not (rows := says & (amount != 0)).any():
                continue
            if "id" in table:
                loans = pd.Series(says).groupby(table.labels("id")[0]).agg(["sum", "size"]).query("sum > 0")
                if (loans["sum"] == loans["size"]).all() and (loans["size"] > 1).any():
                    continue
            kind[rows] = meant
            text = (
                f"Taken as {KIND.words[meant]}, which is no cash: {counted(rows.sum(), 'flow')} described as "
                f'"{texts[codes[rows.argmax()]]}" or the like (row {listing(table.frame.index[rows], 5)}). '
                "If that is wrong, give each flow its kind."
            )
            found.append(warning("no_cash", text, setting="kind"))
    return kind, found


def _by_usual_sign(amount: Array, kind: Array) -> Array:
    """Positive where an amount has the sign of its kind's total."""
    return amount * np.where(np.bincount(kind, amount, len(KIND.words)) < 0, -1.0, 1.0)[kind]


def _sizes(table: Columns, amount: Array, kind: Array, mixed_signs: str) -> tuple[Array, list[Finding]]:
    """The kind says which way money goes, so a ledger may write any one kind with either sign."""
    kinds, found = len(KIND.words), list[Finding]()
    negative = np.bincount(kind[amount < 0], minlength=kinds)
    if not negative.any():
        return amount, found
    positive = np.bincount(kind[amount > 0], minlength=kinds)
    size = _by_usual_sign(amount, kind)
    for at in np.flatnonzero(negative):
        name = KIND.words[at]
        if at == WRITE_OFF:  # no figure rests on one
            continue
        if not positive[at]:
            tell = warning if at == RECOVERY else note
            found.append(tell("sign", f"Every {name} is negative, and was taken by its size."))
            continue
        odd = listing(table.frame.index[(kind == at) & (size < 0)], 5)
        mixed = f"{name} amounts have mixed signs, {positive[at]:,} positive and {negative[at]:,} negative"
        if mixed_signs == "refuse":
            raise InputError(
                f"{mixed} (see row {odd} of the flows); set mixed_signs=reversals if those undo earlier flows, or "
                "mixed_signs=ignore to take every amount by its size",
                setting="mixed_signs",
            )
        taken = "as reversals" if mixed_signs == "reversals" else "by their size"
        text = f"The {mixed}. The odd ones (row {odd}) were taken {taken}."
        found.append(warning("mixed_signs", text, setting="mixed_signs"))
    return np.abs(amount) if mixed_signs == "ignore" else size, found


@dataclass(frozen=True, repr=False)
class Flows:
    """Build one with `Flows.of`. The arrays are in the table's order.

    Attributes
    ----------
    day, kind
        Days from 1970, and positions in `KIND`.
    amount, size
        The amount as it was given; and the same in its default's currency and as a positive number, unless the flow
        reverses another.
    repeats
        Whether flows that are alike in every column count "once", or "all" do.
    """

    frame: pd.DataFrame
    day: Array
    kind: Array
    amount: Array
    size: Array
    repeats: str
    checks: tuple[Finding, ...]

    @classmethod
    def of(
        cls, table: "pd.DataFrame | Flows", *, mixed_signs: str = "refuse", repeats: str = "once", by_sign: bool = False
    ) -> "Flows":
        """From the columns `id`, `date`, `amount` and `kind`, and perhaps `currency` and `fx_rate`.

        `fx_rate` is the default's currency for one unit of the flow's, and blank where they are the same. With
        `by_sign` no kinds are needed: a positive amount is a recovery and a negative one a cost, unless another
        column describes it as a write-off or as interest charged.

        Where amounts of one kind have both signs, `mixed_signs` says whether to "refuse" them, to take those against
        the total's sign as "reversals", or to "ignore" signs.

        Examples
        --------
        >>> ledger = pd.DataFrame({"id": "A", "date": "2020-06-30", "amount": [40, -5], "kind": ["Repayment", "cost"]})
        >>> Flows.of(ledger).size.tolist()
        [40.0, 5.0]
        """
        if isinstance(table, Flows):
            return table
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"the flows are a {type(table).__name__}; give a DataFrame with a row for each")
        mixed_signs, repeats = MIXED_SIGNS.word("mixed_signs", mixed_signs), REPEATS.word("repeats", repeats)
        columns = Columns(table, "the flows")
        day = columns.days("date").astype(np.int32)
        amount = columns.numbers("amount", NUMBER, mend="give the amount of the flow, or delete its row")
        kind, described = _described_kinds(columns, amount) if by_sign else (columns.words("kind", KIND), [])
        if by_sign:
            table = table.assign(kind=pd.Categorical.from_codes(kind, KIND.words))
        size, checks = _sizes(columns, amount, kind, mixed_signs)
        if "fx_rate" in columns:
            mend = "give the default's currency for one unit of the flow's, or leave it blank if they are the same"
            size = size * np.nan_to_num(columns.where_given("fx_rate", POSITIVE, mend), nan=1.0)
        return cls(table, day, kind, amount, size, repeats, (*described, *checks))

    def cash(self, rows: Array) -> Array:
        """What these flows bring in: negative for a cost or a drawing, and 0 for what moves no cash."""
        return CASH[self.kind[rows]] * self.size[rows]

    def against_their_kind(self) -> Array:
        """Marks the amounts whose sign is not that of their kind's total."""
        return _by_usual_sign(self.amount, self.kind) < 0

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        return f"<Flows: {counted(len(self), 'row')}>"

    def select(self, rows: Array) -> "Flows":
        """Those that a mask picks. Their signs stay as the whole ledger settled them."""
        if rows.all():
            return self
        day, kind, amount, size = (values[rows] for values in (self.day, self.kind, self.amount, self.size))
        return Flows(self.frame[rows], day, kind, amount, size, self.repeats, self.checks)

    @cached_property
    def ids(self) -> tuple[Array, pd.Index]:
        """Each flow's position among the distinct ids, and those as text."""
        columns = Columns(self.frame, "the flows")
        codes, names = columns.labels("id")
        columns.refuse(codes < 0, "id", "give the id of the flow's default")
        return codes, names

    def belong_to(self, ids: pd.Index) -> Array:
        """Marks the flows that have one of these ids."""
        codes, names = self.ids
        return np.asarray(names.isin(ids))[codes]

    @cached_property
    def repeated(self) -> Array:
        """The positions of flows alike in every column to an earlier one. A digest finds the few worth comparing.

        Without ids there are none, as two loans may well pay the same amount on one day.
        """
        if "id" not in self.frame:
            return np.empty(0, int)
        codes, digests = self.ids[0], np.empty(len(self), np.int64)

        def fill() -> None:
            for block in blocks(len(self)):
                digests[block] = dated(codes[block], self.day[block]) ^ self.amount[block].view(np.int64)

        fill()
        digests.sort()
        shared = digests[1:][digests[1:] == digests[:-1]]
        if not shared.size:
            return shared
        fill()  # in the rows' order again, which is quicker than keeping a copy
        near = np.flatnonzero(pd.Series(digests, copy=False).isin(shared))
        return near[self.frame.iloc[near].duplicated().to_numpy()]
