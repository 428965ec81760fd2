"""Which of a job's settings can apply to some tables, and the columns that were found for them."""

from dataclasses import dataclass
from functools import cached_property

from downturn import InputError
from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.options import Option, Shape
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.jobs.backtest.shapes import is_by_reference_date
from downturn_addin.jobs.common.history.loan_rows import holds_loans
from downturn_addin.jobs.common.history_settings import DefaultSettings
from downturn_addin.jobs.common.shapes.across import month_columns
from downturn_addin.jobs.common.shapes.columns import peek
from downturn_addin.jobs.common.shapes.panel import find_panel
from downturn_addin.tables.table import Table


def inputs_of(job: Job, option: Option) -> list[Input]:
    """Those whose headers a column setting may name."""
    return [source for source in job.inputs if option in job.columns_of(source)]


def tables_of(job: Job, tables: Tables, option: Option) -> list[Table]:
    """Where its column is sought. A panel has the columns of the flows among its own."""
    own = [table for source in inputs_of(job, option) for table in tables.by_input[source.name]]
    return own or [*tables.by_input[job.inputs[0].name]] * (option.only_for == "dated_cash")


def headers_used(job: Job, tables: Tables, option: Option) -> list[str]:
    """Of the columns that a run on these tables has taken for a setting."""
    used = (table.roles.get(option.name) for table in tables_of(job, tables, option))
    return list(dict.fromkeys(filter(None, used)))


@dataclass(frozen=True)
class Relevance:
    """The tables may or may not have been run. Where their shape is in doubt, a setting is taken to apply."""

    job: Job
    tables: Tables
    settings: Settings

    def applies(self, row: Option | Input) -> bool:
        if isinstance(row, Option):
            waits_for = {row.beside, row.table if row.only_for == "any" else ""}
            optional = (source.name for source in self.job.inputs if not source.required)
            if any(name in waits_for and not self.tables.get(name) for name in optional):
                return False
        try:
            return self._has(row.only_for) if self.tables.get(self.job.inputs[0].name) else True
        except InputError:
            return True

    def is_found(self, option: Option) -> bool:
        """Whether a run has taken a column for it, or would look at one in a table that it has not come to."""
        unread = (table for table in tables_of(self.job, self.tables, option) if not table.roles)
        is_likely = not option.rare and any(table.candidates(option.meaning) for table in unread)
        return is_likely or bool(headers_used(self.job, self.tables, option))

    def _has(self, shape: Shape) -> bool:
        table, has_flows = self.tables.first, bool(self.tables.get("flows"))
        match shape:
            case "any" | "none":
                return shape == "any"
            case "loans":
                return not self._is_by_period
            case "periods":
                return not self._is_by_loan
            case "cash":
                lgds = peek(table, self.settings, "lgd")
                return not self._is_by_period and (lgds is None or bool(lgds.origin))
            case "own_cash":
                return not has_flows
            case "months":
                return not has_flows and (self._is_panel or self._noted("months_across") or bool(month_columns(table)))
            case "dated_cash":
                return has_flows or self._is_panel
            case "reference_dates" | "ended_workouts":
                assert isinstance(self.settings, BacktestSettings)
                return is_by_reference_date(self.tables, self.settings) == (shape == "reference_dates")

    def _noted(self, kind: str) -> bool:
        """A run leaves a table with a row for each default, and a note of what it was."""
        return any(finding.kind == kind for finding in self.tables.first.checks)

    def _has_column(self, *names: str) -> bool:
        options = (self.job.options[name] for name in names if name in self.job.options)
        return any(self.settings.values(each.name) or self.tables.first.candidates(each.meaning) for each in options)

    @cached_property
    def _is_panel(self) -> bool:
        return self._noted("panel") or find_panel(self.tables.first, self.settings, wants_cash=True) is not None

    @cached_property
    def _is_by_loan(self) -> bool:
        if not isinstance(self.settings, DefaultSettings):
            return True
        return self._has_column("default_date") or holds_loans(self.tables.first, self.settings) or self._is_panel

    @cached_property
    def _is_by_period(self) -> bool:
        has_yearly_losses = self._has_column("period") and self._has_column("lgd", "recovery", "loss_rate")
        return not self._is_by_loan and (self._has_column("default_rate", "defaults") or has_yearly_losses)
