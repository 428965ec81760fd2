"""What a new set-up sheet shows, folds and leaves out, and what a run then writes on it."""

from contextlib import closing, suppress

import openpyxl
import pandas as pd
import pytest

from downturn import InputError
from downturn.results import note, warning
from downturn_addin.framework.inputs import find_tables
from downturn_addin.framework.running import run_on
from downturn_addin.jobs import JOBS
from downturn_addin.setups import form as forms
from downturn_addin.setups.files import WorkbookFile
from downturn_addin.setups.layout import add_setup
from downturn_addin.setups.marks import WARNED, after_run, explained, for_refusal, found_cells
from downturn_addin.sheets.model import Book
from downturn_addin.tables.files import read_file
from downturn_addin.xlsx.write import to_bytes

IDS = [f"L{at}" for at in range(12)]
DEFAULTS = pd.DataFrame(
    {"loan id": IDS, "date of default": "2020-01-31", "ead": 100, "status": "closed", "end date": "2020-04-30"}
)
FLOWS = pd.DataFrame({"loan id": IDS, "date": "2020-04-30", "amount": range(40, 52), "kind": "recovery"})
PANEL = pd.DataFrame(
    [(loan, f"2020-0{month}-28", 110 - 10 * month, 10 * (month > 1), "closed") for loan in IDS for month in (1, 2, 3)],
    columns=["loan id", "date", "balance", "cash flow", "status"],
)
YEARS = pd.DataFrame({"year": range(2001, 2009), "default rate": [0.01, 0.03] * 4, "lgd": [0.3, 0.5, 0.4, 0.45] * 2})
TESTED = pd.DataFrame({"estimated": [0.2, 0.4] * 6, "realised": [0.1, 0.5, 0.3] * 4})
OF_FLOWS = {"flow_id", "date", "amount", "kind", "repeats", "fx_rate"}


class SetUp:
    """A job's new sheet for some tables, which are first run unless told otherwise."""

    def __init__(self, folder, name, frames, run=True, **given):
        job, self.tables = JOBS[name], None
        settings = job.settings.of(given)
        if frames is not None:
            for source, frame in frames.items():
                frame.to_csv(folder / f"{source}.csv", index=False)
            self.tables = find_tables(job, {each: [read_file(folder / f"{each}.csv")] for each in frames}, settings)
        if self.tables and run:
            with suppress(InputError):
                run_on(job, self.tables, settings)
        book = Book("")
        sheet = add_setup(book, job, {each: [each] for each in frames or ()}, settings, {}, tables=self.tables)
        (path := folder / "book.xlsx").write_bytes(to_bytes(book))
        with closing(WorkbookFile(path)) as stored:
            self.form = forms.read_form(stored, sheet.name)
        rows = openpyxl.load_workbook(path).active.row_dimensions
        lines = [line for line in self.form.lines if line.name in self.form.declared]
        self.shown = list(dict.fromkeys(line.name for line in lines if not rows[line.row].hidden))
        self.folded = {line.name for line in lines if rows[line.row].hidden}
        self.absent = set(self.form.declared) - {line.name for line in lines}
        self.settings = settings

    def row(self, name):
        return self.form.labelled(name)[0].row


@pytest.fixture
def realised(tmp_path):
    return SetUp(tmp_path, "realised", {"defaults": DEFAULTS, "flows": FLOWS}, rate="0.05")


@pytest.mark.parametrize("name", JOBS)
def test_with_no_tables_every_setting_has_a_row_that_reads_back_as_its_default(tmp_path, name):
    made = SetUp(tmp_path, name, None)
    assert (made.absent, made.form.settings()) == (set(), JOBS[name].settings())
    assert made.folded == {option.name for option in JOBS[name].options.values() if option.rare}
    assert all(made.form.labelled(each)[0].label == row.label for each, row in made.form.declared.items())


def test_the_choices_come_first_and_then_the_columns_that_were_found(realised):
    assert realised.shown == [
        *("defaults", "flows", "rate", "as_of", "max_recovery_months", "drawings", "where"),
        *("id", "default_date", "ead", "outcome", "end_date", "flow_id", "date", "amount", "kind"),
    ]
    assert ({"segment", "projection"} <= realised.folded, realised.absent) == (
        True,
        {"recovery", "loss", "costs", "cumulative"},
    )


@pytest.mark.parametrize("run", [True, False], ids=["run", "not run"])
@pytest.mark.parametrize(
    ("name", "frames", "absent", "present"),
    [
        ("realised", {"defaults": DEFAULTS.assign(recovered=50)}, OF_FLOWS | {"cumulative"}, {"recovery", "costs"}),
        ("realised", {"defaults": PANEL}, {"flow_id", "repeats"}, {"date", "amount", "cumulative"}),
        ("joint", {"history": YEARS}, {"defaulted", "id", "ead", "loss", "rate", "words"}, {"annual", "lgd_sd"}),
        ("calibrate", {"losses": YEARS}, {"flows", "book", "pool", "ltv", "kind", "span"}, {"economy", "downturns"}),
        ("calibrate", {"losses": DEFAULTS.assign(lgd=0.4)}, {"default_rate", "lgd_sd", "rate"}, {"book", "pool"}),
        ("pools", {"defaults": PANEL}, set(), {"rate", "cumulative"}),
        ("backtest", {"defaults": TESTED}, {"elbe", "psi_red", "performing_date"}, {"performing", "gauc_red"}),
        ("backtest", {"defaults": TESTED.assign(reference_months=12)}, {"performing", "gauc_red"}, {"elbe"}),
        ("joint", {"history": YEARS.set_axis(["a", "b", "c"], axis=1)}, set(), {"defaulted", "default_rate"}),
    ],
)
def test_only_what_can_apply_has_a_row(tmp_path, name, frames, absent, present, run):
    made = SetUp(tmp_path, name, frames, run, **({"rate": "0.05"} if frames.get("defaults") is PANEL else {}))
    assert (absent - made.absent, present & made.absent) == (set(), set())
    offered = made.form.lists["labels for the spare rows"].words
    assert {made.form.declared[each].label for each in made.absent} <= set(offered)


def test_a_setting_that_was_changed_is_shown_even_if_it_cannot_apply(tmp_path):
    made = SetUp(tmp_path, "joint", {"history": YEARS}, lag=0, ead="none", words="WO=closed", bootstrap=9999)
    assert ({"lag", "ead", "words"} <= set(made.shown), made.form.settings()) == (True, made.settings)
    assert "bootstrap" in made.folded  # a report's own default


def test_a_blank_column_says_what_it_looks_for_and_then_what_was_found(realised):
    form = realised.form
    assert form.labelled("default_date")[0].cell(forms.FOUND) == 'Looks for "default date"'
    found = {form.lines[mark.row - 1].name: mark.text for mark in found_cells(form, realised.tables)}
    assert [found[name] for name in ("default_date", "flow_id", "segment", "rate")] == [
        *("Found: date of default", "Found: loan id", 'No "segment" found', "")
    ]


def test_a_warning_unfolds_its_row_or_takes_a_spare_one_and_a_note_does_neither(realised):
    findings = [note("a", "", setting="overlaps"), *(warning("b", "", setting=name) for name in ("repeats", "loss"))]
    marks, spare = after_run(realised.form, realised.tables, findings), realised.row(forms.SPARE)
    assert (marks.unfolded, marks.line.name) == ([realised.row("repeats"), spare], "repeats")
    assert {(spare, forms.LABEL, "Amount lost"), (spare, forms.MESSAGE, WARNED)} <= set(marks.cells)


def test_a_refusal_keeps_its_words_and_gains_the_rows_of_the_settings_that_it_names(realised):
    text = 'row 3 has "merge_months=1" in (end_date); set fraction=ead, or give --recovery'
    refusal, spare = InputError(text, setting="ead"), realised.row(forms.SPARE)
    marks, fraction = for_refusal(realised.form, refusal), realised.row("fraction")
    assert (marks.line.name, marks.unfolded) == ("ead", [fraction, spare])
    assert marks.cells[-1].text == (
        f'{text}. On the set-up sheet, recovery is "Amount recovered" (row {spare}); '
        f'fraction is "Column in fractions" (row {fraction}).'
    )
    assert f"(pick it in cell A{spare}, under More settings)" in explained(realised.form, refusal)


def test_when_the_spare_rows_run_out_the_refusal_gives_the_label_to_add(tmp_path):
    form = SetUp(tmp_path, "calibrate", {"losses": YEARS}).form
    text = "set id=a, ead=b, loss=c, rate=d, status=e, ltv=f or kind=g"
    message = for_refusal(form, InputError(text, setting="lgd")).cells[-1].text
    assert 'kind is "Flow\'s kind" (add a row with that label)' in message


def test_the_word_automatic_is_explained_beside_its_cell(tmp_path):
    made = SetUp(tmp_path, "pools", None, drivers="automatic")
    assert made.form.labelled("drivers")[0].cell(forms.FOUND).startswith('With "automatic", each run chooses')
