"""The scenarios, weights and pools of a stress test."""

import re
from collections.abc import Collection, Sequence
from pathlib import PurePath

import pandas as pd

from downturn import InputError
from downturn.data.economy import Economy, split_name
from downturn.data.indicators import kind_of
from downturn.domain import LOAN_TO_VALUE
from downturn.stress import Collateral
from downturn.wording import listing
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.jobs.stress.settings import StressSettings
from downturn_addin.tables.column import name_key
from downturn_addin.tables.economy import read_economy
from downturn_addin.tables.table import Table

MAX_SCENARIOS, MAX_POOLS = 50, 200


def file_name(table: Table) -> str:
    """A file's name without its extension; for a range of the user's own workbook, its sheet's."""
    in_book = re.fullmatch(r"\[(.*)\](.+)", table.grid.source)
    if in_book and not table.grid.shows_formats:
        return in_book[2]
    return PurePath(in_book[1] if in_book else table.grid.source).stem


def read_scenarios(
    tables: Sequence[Table], names: Sequence[str], settings: StressSettings
) -> tuple[dict[str, Economy], dict[str, str]]:
    """The scenarios, and for each file that holds only one, that one's name."""
    scenarios, files = dict[str, Economy](), dict[str, str]()
    for table in tables:
        column = table.find("scenario_name", settings.scenario_name)
        if column and not column.cells.filled.all():
            raise column.fault(int(column.cells.filled.argmin()), "the scenario's name in every row")
        parts = table.split(column) if column else {file_name(table): table}
        for name, part in parts.items():
            if name_key(name) in map(name_key, scenarios):
                raise InputError(f'the scenario "{name}" is given twice; rename or remove one', setting="scenario")
            if len(scenarios) == MAX_SCENARIOS:
                raise InputError(f"there are over {MAX_SCENARIOS} scenarios; run them in parts", setting="scenario")
            try:
                scenarios[name] = read_economy(part, names, settings.scenario_period, "scenario")
            except InputError as error:
                raise InputError(f"in the scenario {name}, {error}", setting=error.setting) from None
            table.roles |= part.roles
            if len(parts) == 1:
                files[file_name(table)] = name
    return scenarios, files


def _meant(typed: str, scenarios: Collection[str], files: dict[str, str]) -> str:
    """By its name or its file's, or by a part of either that fits no other."""
    known = {**files, **{name: name for name in scenarios}}
    exact = {name for alias, name in known.items() if alias.casefold() == typed.casefold()}
    found = exact or {name for alias, name in known.items() if typed.casefold() in alias.casefold()}
    if len(found) != 1:
        raise InputError(f'a weight is given for "{typed}"; name one of {listing(scenarios, 20)}', setting="weights")
    return found.pop()


def read_weights(items: Sequence[str], scenarios: Collection[str], files: dict[str, str]) -> dict[str, float]:
    weights = {}
    for pair in read_pairs(items, "weights", "write it as in adverse=0.3"):
        name = _meant(pair.name, scenarios, files)
        if name in weights:
            raise InputError(f"{name} has two weights; give it one", setting="weights")
        weights[name] = pair.number()
    return weights


def read_collateral(table: Table, settings: StressSettings) -> Collateral:
    if table.rows.size > MAX_POOLS:
        raise InputError(f"there are over {MAX_POOLS} pools; group the loans by loan-to-value", setting="pools")
    drivers = [name for name in (*settings.pd_drivers, *settings.lgd_drivers) if kind_of(name) == "property"]
    indices = {split_name(name)[1] for name in drivers if split_name(name)[0] != "level"}
    if not settings.house_prices and len(indices) != 1:
        raise InputError(
            "the pools need house prices; name the economy's index as house_prices", setting="house_prices"
        )
    names = [f"row {row}" for row in table.rows]
    if column := table.find("pool", settings.pool):
        labels = pd.Series(column.labels())
        if (unclear := labels.isna() | labels.duplicated()).any():
            raise column.fault(int(unclear.argmax()), "each pool a name of its own")
        names = labels.tolist()
    ltv = table.need("ltv", settings.ltv).rates(table.checks, most=LOAN_TO_VALUE.high, usual=LOAN_TO_VALUE.high)
    pools = pd.DataFrame({"ead": table.need("pool_ead", settings.pool_ead).numbers(), "ltv": ltv}, names)
    prices = settings.house_prices or indices.pop()
    return Collateral(pools, prices, settings.collateral_volatility, settings.sale_years, settings.sale_discount)
