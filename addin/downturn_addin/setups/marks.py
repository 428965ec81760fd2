"""What a run writes on its set-up sheet: the columns found, and its messages beside the rows that they name.

A row that a message names is unfolded. If the sheet has none, a spare row is labelled for it.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from downturn import InputError
from downturn.results import Finding
from downturn_addin.framework.options import Option
from downturn_addin.framework.tables import Tables
from downturn_addin.setups import form as forms
from downturn_addin.setups.attempt import mending_line
from downturn_addin.setups.automatic import AUTOMATIC
from downturn_addin.setups.captions import help_of, usual_header
from downturn_addin.setups.form import Form, Line, spelling
from downturn_addin.setups.relevance import headers_used, tables_of
from downturn_addin.setups.sections import is_default
from downturn_addin.tables.faults import MissingColumn
from downturn_addin.values import is_blank

WARNED = "A warning in the report names this row."
_FOUND = "Found: "


class Mark(NamedTuple):
    """Text for a cell. Empty text clears it."""

    row: int
    column: int
    text: str


@dataclass
class Markings:
    """The rows to unfold, then the cells to write, and last the `line` to select."""

    unfolded: list[int] = field(default_factory=list)
    cells: list[Mark] = field(default_factory=list)
    line: Line | None = None


def _found(form: Form, tables: Tables, option: Option) -> str:
    if used := headers_used(form.job, tables, option):
        return _FOUND + ", ".join(used)
    rivals = (each for each in form.job.options.values() if option.group and each.group == option.group)
    if any(headers_used(form.job, tables, each) for each in rivals):
        return "Not needed"
    is_there = any(table.candidates(option.meaning) for table in tables_of(form.job, tables, option))
    return "Not used" if is_there else f'No "{usual_header(option)}" found'


def found_cells(form: Form, tables: Tables) -> list[Mark]:
    """What a run on these tables found for each column that is blank or automatic. Format 1 has no place for it."""
    return [
        Mark(
            line.row,
            forms.FOUND,
            _found(form, tables, option) if is_blank(line.value) or line.value == AUTOMATIC else "",
        )
        for option in form.job.options.values()
        if option.is_found_by_header and form.version > 1
        for line in form.labelled(option.name)
    ]


def _with_rows_for(form: Form, names: Iterable[str], marks: Markings) -> Form:
    """The form as it will be, once spare rows are labelled for those of these that have none."""
    absent, lines = [name for name in names if not form.labelled(name)], list(form.lines)
    spare = [line for line in form.labelled(forms.SPARE) if is_blank(line.value)]
    for name, line in zip(absent, spare, strict=False):
        row = form.declared[name]
        lines[line.row - 1] = replace(line, label=row.label, name=name)
        texts = {forms.LABEL: row.label, forms.HELP: help_of(row), forms.NAME: name}
        marks.cells += [Mark(line.row, column, text) for column, text in texts.items()]
    return replace(form, lines=lines)


def _picked(form: Form) -> list[Mark]:
    """The help and the short name of each setting that the user has picked in a spare row."""
    return [
        Mark(line.row, column, text)
        for line in form.lines
        if form.version > 1 and line.name in form.declared and line.cell(forms.NAME) != line.name
        for column, text in ((forms.HELP, help_of(form.declared[line.name])), (forms.NAME, line.name))
    ]


def _is_changed(form: Form, line: Line) -> bool:
    if is_blank(line.value) or line.name not in form.declared:
        return False
    if option := form.job.options.get(line.name):
        with suppress(InputError):
            return not is_default(form.job, option.name, [option.read(line.stated)])
    return True


def after_run(form: Form, tables: Tables | None, findings: Iterable[Finding] = ()) -> Markings:
    """Clears the last run's messages. What has been changed, newly found or warned of does not stay folded."""
    stale = [line for line in form.lines if line.label and not is_blank(line.cell(form.message_column))]
    marks = Markings(cells=[*(Mark(line.row, form.message_column, "") for line in stale), *_picked(form)])
    if form.version == 1:
        return marks
    found = found_cells(form, tables) if tables else []
    found = [mark for mark in found if mark.text != (form.lines[mark.row - 1].cell(mark.column) or "")]
    marks.cells += found
    named = list(dict.fromkeys(each.setting for each in findings if each.warns and each.setting in form.declared))
    form = _with_rows_for(form, named, marks)
    warned = [line for name in named for line in form.labelled(name)[:1]]
    marks.cells += [Mark(line.row, form.message_column, WARNED) for line in warned]
    marks.line = next(iter(warned), None)
    shown = {mark.row for mark in found if mark.text.startswith(_FOUND)} | {line.row for line in warned}
    shown |= {line.row for line in form.lines if _is_changed(form, line)}
    marks.unfolded = sorted(row for row in shown if form.fold_of(row))
    return marks


def _own_words(refusal: InputError) -> str:
    """Without the user's headers and cells, where a message sets those apart."""
    text = str(refusal)
    for part in vars(refusal).get("parts", [refusal]):
        if isinstance(part, MissingColumn):
            text = text.replace(part.headers, "")
    return re.sub(r'"[^"]*"|\(\w+\)', "", text)


def _named_in(form: Form, refusal: InputError) -> list[str]:
    """The setting of each fault, and those that the text gives as name=, as a flag or by a name that is no word."""
    text, headers = _own_words(refusal), {word for listed in form.lists.values() for word in listed.words}
    names = [part.setting for part in (refusal, *vars(refusal).get("parts", ()))]
    for name, row in form.declared.items():
        flag = row.flag if isinstance(row, Option) else "--" + name.replace("_", "-")
        ending = "(?!\\w)" if "_" in name and name not in headers else "="
        if re.search(rf"(?<![\w=:]){name}{ending}|{flag}(?![\w-])", text):
            names.append(name)
    return [name for name in dict.fromkeys(names) if name in form.declared]


def _whereabouts(form: Form, name: str, spare: Iterator[Line], is_unfolded: bool) -> str:
    label, lines = form.declared[name].label, form.labelled(name)
    if not lines:
        free = next(spare, None)
        how = f"pick it in cell A{free.row}, under {forms.MORE_SETTINGS}" if free else "add a row with that label"
        return f'{name} is "{label}" ({how})'
    fold = "" if is_unfolded else form.fold_of(lines[0].row)
    return f'{name} is "{lines[0].label}" (row {lines[0].row}{f", under {fold}" * bool(fold)})'


def explained(form: Form, refusal: InputError, is_unfolded: bool = False) -> str:
    """The refusal as it stands, and then where to find each setting that it gives by its short name."""

    def is_plain(name: str) -> bool:
        lines = form.labelled(name)
        if not lines or (form.fold_of(lines[0].row) and not is_unfolded):
            return False
        is_said = re.search(rf"(?<!\w){name.removesuffix('s').replace('_', '[_-]')}s?(?!\w)", _own_words(refusal))
        return not is_said or spelling(lines[0].label) == spelling(name)

    spare = (line for line in form.labelled(forms.SPARE) if is_blank(line.value))
    notes = [_whereabouts(form, name, spare, is_unfolded) for name in _named_in(form, refusal) if not is_plain(name)]
    return f"{str(refusal).removesuffix('.')}. On the set-up sheet, {'; '.join(notes)}" if notes else str(refusal)


def for_refusal(form: Form, refusal: InputError) -> Markings:
    """The last of the `cells` is the message, beside the `line` that mends it. If no row does, there is neither."""
    marks, names = Markings(), _named_in(form, refusal)
    form = _with_rows_for(form, names, marks)
    marks.line = mending_line(form, refusal)
    lines = [*(line for name in names for line in form.labelled(name)), *filter(None, [marks.line])]
    marks.unfolded = sorted({line.row for line in lines if form.fold_of(line.row)})
    if marks.line:
        marks.cells.append(Mark(marks.line.row, form.message_column, explained(form, refusal, is_unfolded=True) + "."))
    return marks
