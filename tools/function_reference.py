"""The text of docs/functions.md. An argument that several functions share is described once, above them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from downturn.domain import Interval
from downturn_addin.cells import Arg
from downturn_addin.functions import GROUPS
from downturn_addin.functions.declaration import Function, wizard_help
from downturn_addin.jobs import JOBS
from downturn_addin.xlsx.calculate import evaluate
from tools.job_reference import link

Described = Mapping[str, str]  # each argument's line, by its name

INTRODUCTION = """# Function reference

This page lists every worksheet function. For example, `=DLGD_RS(0.397, 0.271, 0.533)` gives 0.568, the downturn LGD
behind an expected LGD (ELGD) of 39.7%. [Methods](methods.md) has the equations, and the [glossary](glossary.md) the
terms.

Arguments in square brackets are optional. An argument that is not described under its function is described at the top
of its section, or else under [Common arguments](#common-arguments). `python -m tools.reference` generates this page.
"""
CELLS = """## How cells are read

Give rates as fractions: 0.034, or a cell formatted as 3.4%. Text that is plainly a number is read as one. A blank
optional argument takes its default.

You may give a range in place of a number. A column against a row gives the whole grid in one call, and a bad cell
spoils only its own results.

| Input | Result |
|---|---|
| An error | The same error |
| A blank in a required argument, or a range shorter than another | `#N/A` |
| Unreadable text, TRUE or FALSE | `#VALUE!` |
| A number out of range, or absurdly large | `#NUM!` |

**Explain this error** on the ribbon gives the reason, and a failed fit shows it in the next cell.

A fit spills a table, whose `status` row says whether there are warnings. Its rows shift with the drivers, so look
figures up by name, as in `VLOOKUP("dlgd", A1#, 2, FALSE)`.
"""
_JOB_OF = {job.function.name: job for job in JOBS.values() if job.function}
_HEADLINES = ("dlgd", "asset_corr")  # the figure of a fit that its example shows, if it has one


def describe(arg: Arg) -> str:
    """Its meaning, the values that it takes, and its default."""
    text, default = f"{arg.help}.", wizard_help(arg).removeprefix(f"{arg.help}.").replace(" Optional.", "")
    if isinstance(arg.domain, Interval):
        wanted = arg.domain.wanted.replace(" of ordinary size", "")
        wanted = wanted.partition(", such as")[0] if default else wanted
        text = text.replace(", as a fraction.", ".") if "fraction" in wanted else text
        text += "" if wanted == "a number" else f" Give {wanted}."
    return f"- `{arg.name}`: {text}{default}"


def settings_of(function: Function) -> dict[str, str]:
    """The label of each argument that is a job's setting, and so is described in the job reference."""
    job = _JOB_OF.get(function.name)
    return {name: job.options[name].label for name in job.function.settings} if job and job.function else {}


def _lines_of(functions: Iterable[Function]) -> list[tuple[str, str]]:
    return [(arg.name, describe(arg)) for each in functions for arg in each.args if arg.name not in settings_of(each)]


def _repeated(lines: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each name, its commonest line, if that stands more than once."""
    counts = Counter(lines)
    commonest = {name: line for (name, line), count in reversed(counts.most_common()) if count > 1}
    return {name: commonest[name] for name, _ in counts if name in commonest}


def _common() -> Described:
    """The arguments that mean the same in several groups."""
    in_groups = [line for functions in GROUPS.values() for line in dict.fromkeys(_lines_of(functions))]
    return dict(sorted(_repeated(in_groups).items()))


def _example(function: Function) -> str:
    formula = f"{function.name}({function.example})"
    rows = evaluate(formula)
    if not function.returns_table:
        return f"`={formula}` gives {rows[0][0]:.6g}."
    name, value, *_ = next((row for wanted in _HEADLINES for row in rows if row[0] == wanted), rows[1])
    return f"`={formula}` spills a table whose `{name}` is {value:.4g}."


def _function(function: Function, above: Described) -> Iterator[str]:
    only = "" if function.portable else " It needs the add-in."
    yield from (f"### {function.name}", f"`{function.signature}`")
    yield f"{function.summary.removesuffix(' Spills a table of estimates.')}{only} Source: {function.source}."
    yield "\n".join(line for name, line in _lines_of([function]) if above.get(name) != line)
    if settings := [f"`{name}` (*{label}*)" for name, label in settings_of(function).items()]:
        yield f"See {link(_JOB_OF[function.name], 'jobs.md')} for {', '.join(settings)}."
    yield _example(function)


def _group(title: str, functions: Sequence[Function], common: Described) -> Iterator[str]:
    shared = {name: line for name, line in _repeated(_lines_of(functions)).items() if common.get(name) != line}
    yield from (f"## {title}", "\n".join(shared.values()))
    for function in functions:
        yield from _function(function, {**common, **shared})


def _contents() -> Iterator[str]:
    for title, functions in GROUPS.items():
        yield f"- {title}: " + ", ".join(f"[{each.name}](#{each.name.lower()})" for each in functions)


def page() -> str:
    common = _common()
    blocks = [INTRODUCTION, "\n".join(_contents()), CELLS, "## Common arguments", "\n".join(common.values())]
    blocks += [block for title, functions in GROUPS.items() for block in _group(title, functions, common)]
    return "\n\n".join(block.strip() for block in blocks if block) + "\n"
