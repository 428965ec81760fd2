"""A scenario as live formulas: a row for each figure, and a column for each year."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from downturn.domain import NUMBER, POSITIVE, Interval
from downturn.stress import Stress
from downturn.stress.result import Scenario
from downturn_addin.sheets.formats import RATE
from downturn_addin.sheets.model import F, Sheet, checked, given


@dataclass(frozen=True)
class PoolCells:
    name: str
    ead: str
    ltv: str


@dataclass(frozen=True)
class Addresses:
    """The addresses that every path refers to: the estimates and the settings by name, and the pools."""

    named: Mapping[str, str]
    pools: Sequence[PoolCells]

    def __getitem__(self, name: str) -> str:
        return self.named[name]


@dataclass
class Block:
    """`lead` columns of earlier years, which growth and lags need, stand before those of the `years`."""

    sheet: Sheet
    years: Sequence[int]
    lead: int
    rows: dict[str, int] = field(default_factory=dict)

    def at(self, key: str, year: int) -> str:
        return self.sheet.area(self.rows[key], 2 + self.lead + year - self.years[0])

    def across(self, key: str) -> str:
        return f"{self.at(key, self.years[0])}:{self.at(key, self.years[-1])}"

    def add(
        self, key: str, label: str, formula: Callable[[int], str], format: str = RATE, style: str = "value"
    ) -> None:
        self.rows[key] = self.sheet.row
        self.sheet.line(
            label, *[""] * self.lead, *(F(formula(year)) for year in self.years), format=format, style=style
        )

    def running(self, key: str, label: str, term: str) -> None:
        """The sum so far of a row of shares of each year's book."""

        def so_far(year: int) -> str:
            earlier = f"{self.at(key, year - 1)}+" if year > self.years[0] else ""
            return f"{earlier}{self.at('book', year)}*{self.at(term, year)}"

        self.add(key, label, so_far)


def lead_of(found: Stress) -> int:
    looks_back = any(transform != "level" for _, transform in found.sources.values())
    return max(found.lag + looks_back, 1 if found.collateral else 0)


def losses(block: Block, cells: Addresses, found: Stress) -> None:
    """From the rows of the two predictors to the discounted loss."""
    at, first = block.at, block.years[0]
    block.add("pd", "PD", lambda year: f"NORM.S.DIST({at('gamma', year)},TRUE)")
    block.add("lgd", "LGD", lambda year: f"ELGD_PROBIT({at('beta', year)},{cells['b']})")
    block.add("loss", "Expected loss", lambda year: f"EL_RS({_model_arguments(block, cells, year)})", style="total")

    def book(year: int) -> str:
        return f"{at('book', year - 1)}*(1-{at('pd', year - 1)})" if found.basis.run_off and year > first else "1"

    block.add("book", "Share of the first year's book", book, "0.0%")
    block.running("cumulative", "Cumulative loss", "loss")
    block.add(
        "discounted",
        "Discounted loss",
        lambda year: f"{at('book', year)}*{at('loss', year)}/(1+{cells['discount_rate']})^{year - first + 1}",
    )


def _model_arguments(block: Block, cells: Addresses, year: int) -> str:
    return ",".join([block.at("pd", year), block.at("lgd", year), cells["asset_corr"], cells["b"], cells["rho"]])


def _inputs(block: Block, scenario: Scenario, found: Stress) -> None:
    """A row for each column of the economy, however many drivers are made from it."""
    for name, (column, _) in found.sources.items():
        if f"level {column}" not in block.rows:
            levels = scenario.levels[name].reindex(range(block.years[0] - block.lead, block.years[-1] + 1))
            row = block.sheet.line(
                column,
                *(given(value, "#,##0.0##", NUMBER) for value in levels.astype(object).where(levels.notna(), None)),
            )
            block.rows[f"level {column}"] = row


def _level(block: Block, column: str, year: int, domain: Interval) -> str:
    return checked(block.at(f"level {column}", year), domain)


def driver_format(found: Stress, name: str) -> str:
    return "0.0%" if found.sources[name].transform == "growth" else "#,##0.0##"


def _driver(block: Block, found: Stress, name: str) -> None:
    column, transform = found.sources[name]

    def formula(year: int) -> str:
        domain = POSITIVE if transform == "growth" else NUMBER
        now = _level(block, column, year - found.lag, domain)
        if transform == "level":
            return now
        before = _level(block, column, year - found.lag - 1, domain)
        return f"{now}/{before}-1" if transform == "growth" else f"{now}-{before}"

    block.add(f"driver {name}", f"Driver: {name}", formula, driver_format(found, name))


def _outside(block: Block, cells: Addresses, names: Sequence[str]) -> None:
    def beyond(name: str, year: int) -> str:
        value = block.at(f"driver {name}", year)
        return f"IF(OR({value}<{cells[f'lowest {name}']}-1E-9,{value}>{cells[f'highest {name}']}+1E-9),1,0)"

    label = "Drivers outside the range fitted"
    block.add("outside", label, lambda year: "+".join(beyond(name, year) for name in names), "0")


def _predictor(block: Block, cells: Addresses, side: str, label: str, names: Sequence[str]) -> None:
    def formula(year: int) -> str:
        effects = (f"{cells[f'{side}_{name}']}*{block.at(f'driver {name}', year)}" for name in names)
        return "+".join([cells[f"{side}0"], *effects])

    block.add(side, label, formula, "0.0000")


def _band(block: Block, cells: Addresses, edge: str) -> None:
    at, level = block.at, cells[edge]
    block.add(f"pd_{edge}", f"PD, {edge}", lambda year: f"CPD_VASICEK({at('pd', year)},{cells['asset_corr']},{level})")
    block.add(
        f"lgd_{edge}",
        f"LGD, {edge}",
        lambda year: f"NORM.S.DIST({cells['b']}*NORM.S.INV({level})-{at('beta', year)},TRUE)",
    )
    block.add(f"loss_{edge}", f"Loss, {edge}", lambda year: f"VAR_RS({_model_arguments(block, cells, year)},{level})")
    block.running(f"cumulative_{edge}", f"Cumulative loss, {edge}", f"loss_{edge}")


def _provision(block: Block, cells: Addresses, pool: PoolCells) -> None:
    def formula(year: int) -> str:
        value = f"{pool.ead}/{pool.ltv}*(1-{cells['sale_discount']})*{block.at('prices', year)}"
        terms = f"{cells['sale_years']},{cells['collateral_volatility']},0,0,0,0,{cells['force']},{cells['force']}"
        return f"HUI_PROVISION({block.at('pd', year)},{pool.ead},{value},{terms})"

    block.add(f"pool {pool.name}", f"Provision: {pool.name}", formula, "#,##0.00")


def _provisions(block: Block, cells: Addresses, column: str) -> None:
    base = _level(block, column, block.years[0] - 1, POSITIVE)
    block.add(
        "prices",
        "House prices, as a share of the start's",
        lambda year: f"{_level(block, column, year, POSITIVE)}/{base}",
        "0.0%",
    )
    for pool in cells.pools:
        _provision(block, cells, pool)
    top, bottom = (f"pool {pool.name}" for pool in (cells.pools[0], cells.pools[-1]))
    block.add(
        "provision",
        "Provision, all pools",
        lambda year: f"SUM({block.at(top, year)}:{block.at(bottom, year)})",
        "#,##0.00",
        "total",
    )


def begin(sheet: Sheet, years: Sequence[int], lead: int) -> Block:
    sheet.header("Year", *map(str, range(years[0] - lead, years[-1] + 1)))
    return Block(sheet, years, lead)


def scenario_block(sheet: Sheet, scenario: Scenario, cells: Addresses, found: Stress) -> Block:
    block, history = begin(sheet, scenario.path.index.tolist(), lead_of(found)), found.model.history
    _inputs(block, scenario, found)
    for name in scenario.drivers:
        _driver(block, found, name)
    _outside(block, cells, list(scenario.drivers))
    _predictor(block, cells, "gamma", "Default threshold", list(history.pd_drivers))
    _predictor(block, cells, "beta", "Probit of the median recovery", list(history.lgd_drivers))
    losses(block, cells, found)

    def capital(year: int) -> str:
        pd, lgd = block.at("pd", year), block.at("lgd", year)
        if found.model.filed:
            return f"(CPD_BASEL({pd},{cells['asset_class']})-{pd})*{cells['filed']}"
        downturn = f"MAX(DLGD_RS({lgd},{cells['b']},{cells['rho']}),{cells['long_run']})"
        return f"CPD_BASEL({pd},{cells['asset_class']})*{downturn}-{pd}*MIN({lgd},{downturn})"

    block.add("capital", "Capital", capital)
    for edge in ("low", "high"):
        _band(block, cells, edge)
    if found.collateral:
        _provisions(block, cells, found.sources[found.collateral.house_prices].column)
    return block
