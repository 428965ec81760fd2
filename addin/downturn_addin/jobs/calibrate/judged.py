"""The judgements that the texts leave to the bank, with the result at other values of each."""

from downturn.calibration import Calibration
from downturn.calibration.judgements import JUDGEMENTS, Value
from downturn.calibration.result import Effect
from downturn_addin.framework.parts import WIDTHS
from downturn_addin.sheets.formats import LGD
from downturn_addin.sheets.model import Book, Sheet

_TITLE = "Judgements that the rules leave to the bank"
_OUR_OWN = (
    "The regulation sets the 20 years that are searched. Every other starting value is this program's own, and no "
    "supervisor's."
)


def _shown(value: Value) -> str:
    if value is None:
        return "not given"
    return value.replace("_", " ") if isinstance(value, str) else f"{value:g}"


def _others(effect: Effect) -> str:
    if effect.highest - effect.lowest > 5e-5:
        return "Set to " + "; ".join(f"{_shown(value)} it gives {lgd:.1%}" for value, lgd in effect.others.items())
    return f"No effect at {', '.join(map(_shown, effect.others))}" if effect.others else "No other value was tried"


def _by_weight(found: Calibration) -> list[Effect]:
    return sorted(found.effects, key=lambda effect: round(effect.lowest - effect.highest, 4))


def _lead(found: Calibration) -> str:
    return (
        f"How far the result, {found.downturn_lgd:.1%}, depends on each choice. The whole calibration was run again "
        "with one setting changed at a time, and those that matter most come first."
    )


def _table(sheet: Sheet, found: Calibration) -> int:
    """Returns the header's row."""
    head = sheet.header("Judgement", "Value", "Lowest LGD", "Highest LGD", remark="What it decides, and other values")
    for effect in _by_weight(found):
        judgement = JUDGEMENTS[effect.name]
        remark = f"{judgement.help} ({judgement.paragraph}). {_others(effect)}."
        sheet.line(judgement.label, _shown(effect.value), effect.lowest, effect.highest, format=LGD, remark=remark)
    sheet.text(_OUR_OWN)
    return head


def write(book: Book, found: Calibration) -> None:
    sheet = book.sheet("Judgements", _TITLE, _lead(found), WIDTHS)
    head = _table(sheet, found)
    sheet.repeated = head, head


def append(sheet: Sheet, found: Calibration) -> None:
    """Under a segment's own report."""
    sheet.heading(_TITLE, _lead(found))
    _table(sheet, found)
