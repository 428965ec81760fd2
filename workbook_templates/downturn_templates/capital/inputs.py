"""The regime, the floors, and the labels by which an asset class is known."""

from downturn.asset_classes import CLASS_LABELS, SPECIALISED, marks_of
from downturn.basel import PD_FLOOR
from downturn.domain import FRACTION, POSITIVE, Choice, Interval
from downturn.regulation import (
    ASSET_CLASS,
    CAPITAL_RATIO,
    CLASSES,
    FOUNDATION_CLASSES,
    FOUNDATION_SALES,
    REGIME,
    RWA_SCALING,
    SECURED_LGD_FLOORS,
    SUBORDINATED_LGD,
)
from downturn_addin.sheets.model import Entry, F, Sheet, checked, given, quoted
from downturn_templates.study import Study

_OWN_LABELS = 20
_YEARS = Interval(1, 5, "from 1 to 5 years, usually 2.5")


def key_of(cell: str) -> str:
    """A formula for `Choice.key`."""
    text = f'LOWER({cell}&"")'
    for mark in (*Choice.IGNORED, "\xa0"):
        text = f'SUBSTITUTE({text},{quoted(mark)},"")'
    return text


def _by_regime(basel3: str, basel2: str) -> str:
    """#N/A for any other word."""
    return f'IF(basel_regime="basel2",{basel2},IF(basel_regime="basel3",{basel3},NA()))'


def _yes_no(flag: bool) -> str:
    return "yes" if flag else "no"


def _settings(sheet: Sheet) -> None:
    sheet.heading("Settings")
    sheet.input("Regime", "basel_regime", "basel3", "General", REGIME)
    sheet.input(
        "Own LGDs for all (what-if)",
        "own_lgd",
        "no",
        "General",
        Choice(("no", "yes")),
        "Basel III allows banks, financials and large corporates only the foundation LGD (CRE30.34)",
    )
    sheet.input(
        "Foundation maturity",
        "foundation_maturity",
        None,
        "0.0",
        _YEARS,
        "2.5, unless your supervisor asks for the measured one (CRE32.44). If blank, each loan keeps its own",
    )
    sheet.input(
        "Capital ratio",
        "capital_ratio",
        CAPITAL_RATIO,
        "0.0%",
        FRACTION,
        "Of RWA. Risk weights themselves always rest on 8%",
    )
    sheet.input("Basel II's scaling of RWA", "basel2_scaling", RWA_SCALING[1], "0.00", POSITIVE)
    sheet.heading("In use")
    applied = _by_regime('IF(own_lgd="no","yes",IF(own_lgd="yes","no",NA()))', '"no"')
    for label, name, value, shown in (
        ("Scaling", "scaling", F(_by_regime("1", checked("basel2_scaling", POSITIVE))), "0.00"),
        ("Capital ratio", "ratio_in_use", F(checked("capital_ratio", FRACTION)), "0.0%"),
        ("Risk weight per unit of K", "weight_factor", 1 / CAPITAL_RATIO, "0.0"),
        ("Foundation LGD is imposed", "foundation_imposed", F(applied), "General"),
        ("above sales of", "foundation_sales", FOUNDATION_SALES, "0"),
        ("at a maturity of", "maturity_in_use", F(checked("foundation_maturity", _YEARS, blank='"its own"')), "0.0"),
        ("Subordinated foundation LGD", "subordinated_lgd", SUBORDINATED_LGD, "0%"),
    ):
        sheet.define(name, sheet.line(label, value, format=shown), 2)


def rules(study: Study) -> None:
    sheet = study.sheet(
        "Inputs", "Regime and floors", "A figure in an override column replaces Basel's floor.", (28, *[10.5] * 11)
    )
    _settings(sheet)
    sheet.heading(
        "By asset class", "The LGD floor is the unsecured one. CRE32.4, 32.16 and 32.58; Basel II ¶266, ¶285 and ¶331."
    )
    kinds = ("Basel III", "Basel II", "override", "in use")
    head = sheet.header(
        "Class",
        *(f"{name} floor, {kind}" for name in ("PD", "LGD") for kind in kinds),
        "Collateral lowers it",
        "Has a foundation LGD",
        "Basel III allows no other",
    )
    for name, rule in CLASSES.items():
        at = sheet.row
        sheet.line(
            name,
            *rule.pd_floor,
            given(None, "0.00%", PD_FLOOR),
            F(checked(f"D{at}", PD_FLOOR, blank=_by_regime(f"B{at}", f"C{at}"))),
            *rule.lgd_floor,
            given(None, "0.00%", FRACTION),
            F(checked(f"H{at}", FRACTION, blank=_by_regime(f"F{at}", f"G{at}"))),
            *map(_yes_no, (rule.secured_floors, rule.has_maturity, name in FOUNDATION_CLASSES)),
            format="0.00%",
        )
    names = {"classes": 1, "pd_floors": 5, "lgd_floors": 9, "collateral_counts": 10, "foundation": 11}
    for name, column in (names | {"foundation_only": 12}).items():
        sheet.define(name, head + 1, column, sheet.row - 1)
    sheet.heading("LGD floor of a fully secured exposure")
    head = sheet.header("Collateral", "Basel III", "Override", "In use")
    for name, floor in SECURED_LGD_FLOORS.items():
        in_use = F(checked(f"C{sheet.row}", FRACTION, blank=_by_regime(f"B{sheet.row}", "0")))
        sheet.line(name, floor, given(None, "0.00%", FRACTION), in_use, format="0.00%")
    sheet.define("collaterals", head + 1, 1, sheet.row - 1)
    sheet.define("secured_floors", head + 1, 4, sheet.row - 1)


def labels(study: Study) -> None:
    sheet = study.sheet(
        "Labels",
        "The labels of the asset classes",
        "Add your own in the shaded rows, such as Retail and other_retail. They come before Basel's, COREP's and the "
        "EBA's below. Case, spaces and dashes do not count. Specialised lending keeps its own LGD whatever its sales.",
        (56, 18, 46, 12),
    )
    head = sheet.header("Label", "Class", "As it is compared", "Specialised lending")
    known = [(text, word) for word in ASSET_CLASS.words for text in (word, *CLASS_LABELS.get(word, ()))]
    for _ in range(_OWN_LABELS):
        key = Entry(F(key_of(f"A{sheet.row}")), "printed")
        sheet.line(given(None), given(None, domain=ASSET_CLASS), key, given(None, domain=Choice(("no", "yes"))))
    for text, word in known:
        sheet.line(text, word, Entry(Choice.key(text), "printed"), _yes_no(SPECIALISED in marks_of(text)))
    sheet.define("label_classes", head + 1, 2, sheet.row - 1)
    sheet.define("label_keys", head + 1, 3, sheet.row - 1)
    sheet.define("label_specialised", head + 1, 4, sheet.row - 1)
