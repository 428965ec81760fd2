"""The answer, and the totals by segment."""

from downturn.capital.checks import HIGH_B
from downturn.concepts.catalogue import AVERAGES, LABELS, STARTS_FROM
from downturn_addin.sheets.model import Chart, ChartSeries, Entry, F, Sheet, Spill
from downturn_templates.capital.loans import AMOUNT, LoanSheet
from downturn_templates.capital.workings import CONCEPTS

SEGMENTS = 10
_MEASURES = {"Capital": ("ratio_in_use*", "RWA"), "Risk-weighted assets": ("", "RWA"), "Expected loss": ("", "EL")}
_TITLES = [LABELS[name] for name in CONCEPTS]


def _sum(factor: str, test: str, area: str) -> str:
    """Not SUMIFS, which would read * or > in a segment's name as a pattern; nor SUMPRODUCT, in which one row's
    error would reach every segment."""
    return f"{factor}SUM(IF({test},{area},0))"


def _doubtful(sheet: Sheet, areas: dict[str, str], loans: LoanSheet) -> None:
    """Counts the values that are used as they are, but more often mean "not known" or are in another unit."""
    corporate, wholesale = f'{areas["Class"]},"corporate"', f"{areas['Has a foundation LGD']},TRUE"
    for label, tests, remark in (
        (
            "Corporates with sales of 0",
            f'{loans.column("sales")},"<=0",{corporate}',
            "They earn the smallest SME's correlation. Clear them if they are not known",
        ),
        (
            "Rows with a maturity of 0",
            f'{loans.column("maturity")},"<=0",{wholesale}',
            "It counts as 1 year. Clear it if it is not known",
        ),
        (
            f"Rows with b above {HIGH_B}",
            f'{loans.column("b")},">{HIGH_B}"',
            "It is usually below 1. Check that it is not a percent",
        ),
    ):
        sheet.line(label, F(f'COUNTIFS({tests},{areas["Status"]},"performing")'), format="0", remark=remark)


def _answer(sheet: Sheet, areas: dict[str, str], loans: LoanSheet) -> str:
    """Returns a test of whether every row is counted."""
    bad = f'COUNTIF({areas["Status"]},"BAD ROW")'
    beyond = f"COUNTA({loans.sheet.ref(loans.rows[-1] + 1, 1, loans.rows[-1] + 1_000, len(loans.fields))})"
    sheet.row += 1
    head = sheet.header("", "EAD", *_TITLES)
    capital = (F(f"ratio_in_use*SUM({areas[f'{title}: RWA']})") for title in _TITLES)
    label = F(f'IF({bad}+{beyond}=0,"Total capital","CAPITAL, INCOMPLETE")')
    row = sheet.line(label, F(f"SUM({areas['EAD']})"), *capital, format=AMOUNT, style="total")
    sheet.heights[row] = 28
    starts = (AVERAGES.get(STARTS_FROM.get(name, ""), "") for name in CONCEPTS)
    sheet.line("Starts from the", "", *(Entry(text.removesuffix(" average"), "printed") for text in starts))
    sheet.row += 1
    first = sheet.line("Bad rows", F(bad), format="0", remark="In no total. The sheet Loans names the fault in each")
    sheet.line(
        f"Cells below the {len(loans.rows):,} rows",
        F(beyond),
        format="0",
        remark="In no total. A longer list needs Portfolio capital on the ribbon, or downturn capital",
    )
    sheet.line(
        "Rows with no elgd",
        F(f'COUNTIF({areas["ELGD set by"]},"long-run")'),
        format="0",
        remark="The long-run average stands in. It is usually higher, and overstates what starts from the ELGD",
    )
    _doubtful(sheet, areas, loans)
    names, totals = (sheet.ref(at, 3, at, len(_TITLES) + 2) for at in (head, row))
    sheet.charts[sheet.chart_space()] = [
        Chart(
            "Total capital by LGD concept",
            "Concept",
            "Capital",
            [ChartSeries("Capital", names, totals)],
            "columns",
            y_format=AMOUNT,
        )
    ]
    return f"SUM({sheet.area(first, 2, first + 1)})=0"


def _by_segment(sheet: Sheet, areas: dict[str, str], complete: str) -> None:
    """The first table finds the segments, each being the first that the rows above it do not name."""
    segment, performing = areas["Segment"], f'({areas["Status"]}="performing")'
    named: list[str] = []
    for title, (factor, column) in _MEASURES.items():
        sheet.heading(title)
        sheet.header("Segment, performing", "EAD", *_TITLES)
        sums = [("", areas["EAD"]), *((factor, areas[f"{name}: {column}"]) for name in _TITLES)]
        for place in range(SEGMENTS):
            cell = f"$A${sheet.row}"
            if len(named) < SEGMENTS:
                unnamed = "*".join(["1", performing, *(f"({segment}<>{above})" for above in named)])
                name: F = Spill(f'IFERROR(INDEX({segment},MATCH(1,{unnamed},0)),"")')
                named.append(cell)
            else:
                name = F(named[place])
            own = f"({segment}={cell})*{performing}"
            sheet.line(name, *(Spill(f'IF({cell}="","",{_sum(by, own, area)})') for by, area in sums), format=AMOUNT)
        rest = "*".join([performing, *(f"({segment}<>{cell})" for cell in named)])
        for label, test in (("Other segments", rest), ("Defaulted", f'{areas["Status"]}="defaulted"')):
            sheet.line(label, *(Spill(_sum(by, test, area)) for by, area in sums), format=AMOUNT)
        total = F(f'IF({complete},"Total","TOTAL, INCOMPLETE")')
        sheet.line(total, *(F(f"{by}SUM({area})") for by, area in sums), format=AMOUNT, style="total")


def _bounds(sheet: Sheet, areas: dict[str, str]) -> None:
    sheet.heading(
        "Rows where a bound sets the figure",
        "The sheet Workings marks each. Retail has no foundation LGD: its Basel benchmark is only a floor, so the "
        "long-run average is used where that is higher.",
    )
    sheet.header("Set by", "PD", *_TITLES)
    columns = [areas["PD set by"], *(areas[f"{title}: set by"] for title in _TITLES)]
    for label, mark in (
        ("Basel's floor", "floor"),
        ("The long-run average", "long-run"),
        ("The foundation LGD", "foundation"),
    ):
        counts = [F(f'COUNTIF({area},"{mark}")') for area in columns]
        sheet.line(label, counts[0] if mark == "floor" else "", *counts[1:], format="0")


def write(sheet: Sheet, areas: dict[str, str], loans: LoanSheet) -> None:
    complete = _answer(sheet, areas, loans)
    _bounds(sheet, areas)
    _by_segment(sheet, areas, complete)
