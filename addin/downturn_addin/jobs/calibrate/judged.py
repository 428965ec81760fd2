"""The judgements that the texts leave to the bank, with the result at other values of each."""

from downturn.calibration import Calibration
from downturn.calibration.judgements import JUDGEMENTS, Value
from downturn.calibration.result import Effect
from downturn_addin.jobs.calibrate.exhibits import LGD
from downturn_addin.sheets.model import Book, Sheet

_TITLE = "Judgements that the texts leave to the bank"
_OUR_OWN = "Apart from the 20 years, the defaults are this program's own, and no supervisor's."


def _shown(value: Value) -> str:
    if value is None:
        return "not given"
    return value if isinstance(value, str) else f"{value:g}"


def _others(effect: Effect) -> str:
    if effect.highest - effect.lowest > 5e-5:
        return "; ".join(f"{_shown(value)} gives {lgd:.1%}" for value, lgd in effect.others.items())
    return f"No effect at {', '.join(map(_shown, effect.others))}" if effect.others else "None tried"


def _by_weight(found: Calibration) -> list[Effect]:
    return sorted(found.effects, key=lambda effect: round(effect.lowest - effect.highest, 4))


def _lead(found: Calibration) -> str:
    return (
        "Each is a setting; those that matter most come first. The whole calibration was rerun with one changed at a "
        f"time. The result is {found.downturn_lgd:.1%}."
    )


def write(book: Book, found: Calibration) -> None:
    sheet = book.sheet("Judgements", _TITLE, _lead(found), (30, 21, 12, 11, 11, 34, 44))
    sheet.landscape = True
    sheet.row += 1
    head = sheet.header("Judgement", "Setting", "Value", "Lowest LGD", "Highest LGD", "", remark="What it decides")
    sheet.wide(head, 6, "At other values", "header_remark", last=6)
    sheet.repeated = head, head
    for effect in _by_weight(found):
        judgement = JUDGEMENTS[effect.name]
        row = sheet.line(
            judgement.label, effect.name, _shown(effect.value), effect.lowest, effect.highest, "",
            format=LGD, remark=f"{judgement.help} ({judgement.paragraph})",
        )  # fmt: skip
        sheet.wide(row, 6, _others(effect), "remark", last=6)
    sheet.text(_OUR_OWN)


def append(sheet: Sheet, found: Calibration) -> None:
    """The same in fewer columns, under a segment's own report."""
    sheet.heading(_TITLE, _lead(found))
    sheet.header("Judgement", "Value", "Lowest LGD", "Highest LGD", remark="Its setting, and other values of it")
    for effect in _by_weight(found):
        judgement = JUDGEMENTS[effect.name]
        remark = f"{effect.name} ({judgement.paragraph}). {_others(effect)}."
        sheet.line(judgement.label, _shown(effect.value), effect.lowest, effect.highest, format=LGD, remark=remark)
    sheet.text(_OUR_OWN)
