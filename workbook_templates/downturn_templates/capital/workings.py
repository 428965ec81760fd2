"""Each loan's figures, step by step. A formula names its row's inputs and earlier columns in braces."""

import re
from functools import cache

from downturn.basel import LOWEST_ADJUSTED_PD
from downturn.concepts.catalogue import LABELS
from downturn.data.exposures import FIELDS, REQUIRED
from downturn.domain import Interval
from downturn_addin.sheets.model import Entry, F, letter
from downturn_templates.capital.inputs import key_of
from downturn_templates.capital.loans import AMOUNT, PRINTED_ROWS, LoanSheet
from downturn_templates.study import Study

Steps = dict[str, tuple[str, str]]  # each column's formula and number format
CONCEPTS = {
    "long_run": "{Starting LGD}",  # which needs no column of its own
    "us": "DLGD_US({ELGD})",
    "rs": "DLGD_RS({ELGD},{b},{rho})",
    # Basel II has no multiplier for large financials, so their correlation is a bank's.
    "fj": "IF(AND({pd}=1,{PD before default}=0),{ELGD},DLGD_FJ({PD before default},{ELGD},"
    'CORR_BASEL({PD before default},IF(AND(basel_regime="basel2",{Class}="large_financial"),"bank",{Class}),{sales})))',
    "eba": "MAX(DLGD_EBA(MIN({Starting LGD},1)),{Starting LGD})",
    "basel": 'IF(AND({Has a foundation LGD},OR({subordinated}&""="yes",{subordinated}&""="1",{subordinated}=TRUE)),'
    "subordinated_lgd,LGD_BASEL({Class},basel_regime))",
}
_WEIGHT = "scaling*{{EAD}}*RW_BASEL({{pd}},1,{{Class}},{0},{{sales}},basel_regime,INDEX(pd_floors,{{Class number}}))"
_PERFORMING = 'SUMIFS({{every {0}}},{{every Class}},{{Class}},{{every Status}},"performing")'
_COMMON: Steps = {
    "Segment": ('IF({segment}="",{Class},{segment}&"")', "General"),
    "PD used": ("MAX({pd},INDEX(pd_floors,{Class number}))", "0.00%"),
    "PD set by": ('IF({PD used}>{pd},"floor","")', "General"),
    "EAD × PD": ("{EAD}*{PD used}", AMOUNT),
    "PD before default": (
        f"IF({{pd}}<1,{{PD used}},IFERROR({_PERFORMING.format('EAD × PD')}/{_PERFORMING.format('EAD')},0))",
        "0.00%",
    ),
    "Starting LGD": ("IF({pd}=1,MAX({lgd},SUM({elbe})),{lgd})", "0.0%"),
    "ELGD": ('IF(OR({elgd}="",{Starting LGD}>{lgd}),MIN({Starting LGD},1),{elgd})', "0.0%"),
    "ELGD set by": ('IF(AND({elgd}="",{pd}<1),"long-run","")', "General"),
    "LGD floor": (
        'IF(AND(INDEX(collateral_counts,{Class number})="yes",ISNUMBER({Collateral number})),'
        "INDEX(secured_floors,{Collateral number}),INDEX(lgd_floors,{Class number}))",
        "0%",
    ),
    "Has a foundation LGD": ('INDEX(foundation,{Class number})="yes"', "General"),
    "Must take it": (
        'AND(foundation_imposed="yes",OR(INDEX(foundation_only,{Class number})="yes",'
        'AND({Class}="corporate",SUM({sales})>foundation_sales,'
        'INDEX(label_specialised,MATCH({Label},label_keys,0))<>"yes")))',
        "General",
    ),
    "RWA per unit of LGD": (_WEIGHT.format("{maturity}"), AMOUNT),
    "The same at the foundation maturity": (
        f'IF(maturity_in_use="its own",{{RWA per unit of LGD}},{_WEIGHT.format("maturity_in_use")})',
        AMOUNT,
    ),
}


def _concept(name: str) -> Steps:
    titles = [f"{LABELS[name]}: {what}" for what in ("own LGD", "set by", "LGD", "EL", "RWA")]
    own, set_by, used, loss, _ = (f"{{{title}}}" for title in titles)
    own = CONCEPTS[name] if name == "long_run" else own
    fixed, benchmark = f'{set_by}="foundation"', f"{{{LABELS['basel']}: own LGD}}"
    bound = f'IF({own}>=MAX({{Starting LGD}},{{LGD floor}}),"",IF({{LGD floor}}>{{Starting LGD}},"floor","long-run"))'
    weight = f"IF({fixed},{{The same at the foundation maturity}},{{RWA per unit of LGD}})"
    formulas = (
        CONCEPTS[name],
        f'IF({"{Has a foundation LGD}" if name == "basel" else "{Must take it}"},"foundation",{bound})',
        f"IF({fixed},{benchmark},MAX({own},{{Starting LGD}},{{LGD floor}}))",
        f'{{EAD}}*IF(OR({fixed},{{pd}}<1),{{PD used}}*{used},IF({{elbe}}="",{{lgd}},{{elbe}}))',
        f"IF({{pd}}=1,scaling*weight_factor*MAX({{EAD}}*{used}-{loss},0),{weight}*{used})",
    )
    steps = dict(zip(titles, zip(formulas, ("0.0%", "General", "0.0%", AMOUNT, AMOUNT), strict=True), strict=True))
    return {title: step for title, step in steps.items() if step[0] != own}


def _fault(fields: list[str]) -> str:
    """The first field that cannot be used, or no text. Data validation does not stop a paste."""
    sound = {"asset_class": "ISNUMBER({Class number})"}
    for name in fields:
        if isinstance(domain := FIELDS.get(name), Interval):
            inside = f"AND(ISNUMBER({{{name}}}),{{{name}}}>={domain.low:G},{{{name}}}<={domain.high:G})"
            sound[name] = inside if name in REQUIRED else f'OR({{{name}}}="",{inside})'
    floored = "MAX({pd},INDEX(pd_floors,{Class number}))"  # the maturity adjustment breaks down just above 0
    sound["pd"] = f"AND({sound['pd']},IFERROR(OR({floored}=0,{floored}>={LOWEST_ADJUSTED_PD:.5f}),TRUE))"
    sound["collateral"] = 'OR({collateral}="",{collateral}="unsecured",ISNUMBER({Collateral number}))'
    words = ",".join(f'{{subordinated}}&""="{word}"' for word in ("", "yes", "no", "1", "0"))
    sound["subordinated"] = f"OR(ISLOGICAL({{subordinated}}),{words})"
    sound["segment"] = "NOT(ISERROR({segment}))"
    formula = '""'
    for name, test in reversed(sound.items()):
        formula = f'IF(IFERROR({test},FALSE),{formula},"{name}")'
    return formula


def _reading(fields: list[str]) -> Steps:
    """The steps that every row with an entry takes. MATCH would read * and ? as patterns, so its find is compared."""
    label, pledge = "MATCH({Label},label_keys,0)", 'SUBSTITUTE(TRIM({collateral})," ","_")'
    exact = f'IF(AND({{Label}}<>"",INDEX(label_keys,{label})={{Label}}),INDEX(label_classes,{label})&"","")'
    found = f"MATCH({pledge},collaterals,0)"
    return {
        "Label": (key_of("{asset_class}"), "General"),
        "Class": (f'IFERROR({exact},"")', "General"),
        "Class number": ('IFERROR(MATCH({Class},classes,0),"")', "0"),
        "Collateral number": (f'IFERROR(IF(INDEX(collaterals,{found})={pledge},{found},""),"")', "0"),
        "Fault": (_fault(fields), "General"),
        "Status": ('IF({Fault}<>"","BAD ROW",IF({pd}=1,"defaulted","performing"))', "General"),
    }


@cache
def _pieces(formula: str) -> list[str]:
    """Text and names in turn. str.format would read the colon in a column's name as the start of a format."""
    return re.split(r"\{([^}]+)\}", formula)


def _filled(formula: str, cells: dict[str, str]) -> str:
    pieces = _pieces(formula).copy()
    pieces[1::2] = [cells[name] for name in pieces[1::2]]
    return "".join(pieces)


def write(study: Study, loans: LoanSheet) -> dict[str, str]:
    """Returns each column's range. A bad row's figures are blank, and the summary counts it."""
    reading, figures = _reading(loans.fields), dict(_COMMON)
    for name in CONCEPTS:
        figures |= _concept(name)
    steps = {title: (f'IF({{Loan}}="","",{text})', shown) for title, (text, shown) in reading.items()}
    steps["EAD"] = ('IF(OR({Status}="",{Status}="BAD ROW"),"",{ead})', AMOUNT)
    steps |= {title: (f'IF({{EAD}}="","",{text})', shown) for title, (text, shown) in figures.items()}
    sheet = study.sheet(
        "Workings",
        "Row by row",
        "#N/A or #NUM! under a concept means that the row lacks what it needs; its totals then show the same. "
        f"The first {PRINTED_ROWS} rows are set to print.",
        (16, *(16 if title in ("Label", "Class", "Segment") else 12 for title in steps)),
    )
    head = sheet.header("Loan", *steps)
    sheet.frozen, sheet.pages_wide = (head, 1), 4
    sheet.print_area = sheet.area(1, 1, head + PRINTED_ROWS, len(sheet.widths))
    status = len(loans.fields) + 1
    whole = {
        f"every {title}": sheet.area(head + 1, at, head + len(loans.rows)) for at, title in enumerate(steps, start=2)
    }
    letters = {title: letter(at) for at, title in enumerate(["Loan", *steps], start=1)}
    for row in loans.rows:
        cells = {title: f"{column}{sheet.row}" for title, column in letters.items()}
        cells |= loans.cells(row) | whole
        entries = loans.sheet.ref(row, 1, row, len(loans.fields))
        name = f'IF(COUNTA({entries})=0,"",IFERROR(IF({cells["id"]}="","No id",{cells["id"]}&""),"No id"))'
        formulas = (Entry(F(_filled(text, cells)), "value", shown) for text, shown in steps.values())
        sheet.line(F(name), *formulas)
        for column, title in enumerate(("Status", "Fault"), start=status):
            loans.sheet.cells[row, column] = Entry(F(f"{sheet.name}!{cells[title]}"), "verdict")
    loans.sheet.flagged.append(loans.sheet.area(loans.rows[0], status, loans.rows[-1]))
    return {title: sheet.ref(head + 1, at, sheet.row - 1) for at, title in enumerate(steps, start=2)}
