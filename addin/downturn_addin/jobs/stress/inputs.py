"""The scenarios, weights and pools of a stress test."""

import re
from collections.abc import Collection, Sequence
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from downturn import InputError
from downturn.data.economy import Economy, split_name
from downturn.data.indicators import kind_of
from downturn.domain import LOAN_TO_VALUE
from downturn.stress import Collateral
from downturn.wording import listing
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.jobs.stress.settings import StressSettings
from downturn_addin.tables.column import name_key
from downturn_addin.tables.economy import has_projections, read_economy, read_paths, read_with_projections
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.series.projections import PROJECTIONS, is_history
from downturn_addin.tables.table import Table

MAX_SCENARIOS, MAX_POOLS = 50, 200
_TOO_MANY = f"there are over {MAX_SCENARIOS} scenarios; run them in parts"


class Economies(NamedTuple):
    """`files` has, for each file that holds only one scenario, that one's name."""

    past: Economy
    scenarios: dict[str, Economy]
    files: dict[str, str]


def file_name(table: Table) -> str:
    """A file's name without its extension; for a range of the user's own workbook, its sheet's."""
    in_book = re.fullmatch(r"\[(.*)\](.+)", table.grid.source)
    if in_book and not table.grid.shows_formats:
        return in_book[2]
    return PurePath(in_book[1] if in_book else table.grid.source).stem


def _paths(table: Table, names: Sequence[str], settings: StressSettings, faults: Faults) -> dict[str, Economy]:
    """One table's scenarios, without the history that may stand above them."""
    column = table.find("scenario_name", settings.scenario_name)
    if column is None:
        paths = read_paths(table, names, settings.scenario_period, whole=False)
        return {file_name(table) if name in ("", PROJECTIONS) else name: path for name, path in paths.items()}
    if not column.cells.filled.all():
        raise column.fault(int(column.cells.filled.argmin()), "the scenario's name in every row")
    parts, paths = table.split(column), {}
    if len(parts) > MAX_SCENARIOS:
        raise InputError(_TOO_MANY, setting="scenario")
    for name, part in parts.items():
        if is_history(name) and not all(map(is_history, parts)):
            table.leave_out(part.rows, "history")
            continue
        with faults.gathered(f"in the scenario {name}, "):
            paths[name] = read_paths(part, names, settings.scenario_period, whole=True)[""]
        table.roles |= part.roles
        if faults:  # the table's other scenarios would only repeat it
            break
    return paths


def _check_percents(economy: Table, scenario: Table, names: Sequence[str]) -> None:
    """7.4 is read as 0.074 under a name that says percent, and as 7.4 under one that does not."""
    unmarked = {}
    for role in (f"driver {name}" for name in names):
        pair = [table.lookup(table.roles[role]) for table in (economy, scenario) if role in table.roles]
        marked = [column for column in pair if column and column.divisor == 100]
        for column in filter(None, pair if marked else ()):
            figures = column.reading.values[column.reading.bare & ~column.reading.unreadable]
            if column.divisor == 1 and not column.unit_is_sure and (abs(figures) > 1).any():
                unmarked[column.header] = f'"{marked[0].header}" in {marked[0].grid.source}'
    if unmarked:
        raise InputError(
            f"{listing(unmarked.values())} is in percent, and the other table does not say that its figures are; say "
            f"so, as with {' and '.join(f'percent={header}' for header in unmarked)}",
            setting="percent",
        )


def check_scenario_is_given(tables: Tables) -> None:
    if not tables.get("scenario") and not has_projections(tables["economy"]):
        raise InputError(
            "the scenario table is missing, and the economy has no projections; give it with --scenario, or put a "
            'heading "Projections" above the economy\'s future periods',
            setting="scenario",
        )


def read_economies(tables: Tables, names: Sequence[str], settings: StressSettings) -> Economies:
    """The scenarios are the tables that are given as such, or failing those the economy's own projections."""
    economy, given = tables["economy"], tables.by_input["scenario"]
    if not given:
        return Economies(*read_with_projections(economy, names, settings.economy_period, "pd_drivers"), {})
    faults, scenarios, files = Faults(), dict[str, Economy](), dict[str, str]()
    with faults.gathered():
        past = read_economy(economy, names, settings.economy_period, "pd_drivers")
    for table in given:
        own, paths = Faults(), {}
        with own.gathered():
            paths = _paths(table, names, settings, own)
            _check_percents(economy, table, names)
        faults += own
        for name in paths:
            if name_key(name) in map(name_key, scenarios):
                raise InputError(f'the scenario "{name}" is given twice; rename or remove one', setting="scenario")
            if len(paths) == 1:
                files[file_name(table)] = name
        scenarios |= paths
    faults.refuse()
    if len(scenarios) > MAX_SCENARIOS:
        raise InputError(_TOO_MANY, setting="scenario")
    return Economies(past, scenarios, files)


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
