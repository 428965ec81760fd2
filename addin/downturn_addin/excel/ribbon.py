"""The ribbon's XML. Each button's tag names its macro."""

from dataclasses import dataclass
from xml.etree import ElementTree

from downturn_addin.framework.job import Button
from downturn_addin.jobs import JOBS

_NAMESPACE = "http://schemas.microsoft.com/office/2009/07/customui"


@dataclass(frozen=True)
class _Control:
    macro: str
    button: Button
    tip: str


_RUNS = (
    _Control(
        "run",
        Button("Run", "Set-up sheet", "MacroPlay"),
        "Make the report of this workbook's model, or of its set-up sheet. A job's button adds such a sheet for the "
        "selected table.",
    ),
    _Control(
        "run_and_compare",
        Button("Run and compare", "Set-up sheet", "ReviewCompareTwoVersions"),
        "Run this workbook's model, and say what has moved since an earlier report, which you choose.",
    ),
)
_TOOLS = (
    _Control(
        "grid",
        Button("Scenario grid", "Analyse", "ConditionalFormattingColorScalesGallery"),
        "Vary one or two arguments of a function.",
    ),
    _Control(
        "explain",
        Button("Explain this error", "Help", "ErrorChecking"),
        "The reason for the active cell's error, and its mend.",
    ),
    _Control("template", Button("Open a template", "Help", "FileOpen"), "A new workbook from one of the templates."),
    _Control(
        "selftest",
        Button("Self-test", "Help", "AcceptInvitation"),
        "Try the functions and a job in a new workbook, with a result to paste into a bug report.",
    ),
)


def ribbon() -> bytes:
    root = ElementTree.Element("customUI", xmlns=_NAMESPACE)
    tabs = ElementTree.SubElement(ElementTree.SubElement(root, "ribbon"), "tabs")
    tab = ElementTree.SubElement(tabs, "tab", id="downturnTab", label="Downturn")
    groups: dict[str, list[_Control]] = {}
    for control in (*_RUNS, *(_Control(name, job.button, job.summary) for name, job in JOBS.items()), *_TOOLS):
        groups.setdefault(control.button.group, []).append(control)
    for number, (label, controls) in enumerate(groups.items(), start=1):
        group = ElementTree.SubElement(tab, "group", id=f"downturnGroup{number}", label=label)
        for control in controls:
            ElementTree.SubElement(
                group,
                "button",
                {"id": f"downturn_{control.macro}", "tag": control.macro},
                label=control.button.label,
                size="large" if control is controls[0] else "normal",
                imageMso=control.button.image,
                onAction="DownturnButton",
                supertip=control.tip,
            )
    return ElementTree.tostring(root)
