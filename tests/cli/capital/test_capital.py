import openpyxl
import pytest

from downturn_addin import call

HEAD = "Loan ID,Segment,Asset class,EAD,PD,LGD,Maturity,b,rho,Defaulted\n"
GOOD = (
    'a,Firms,Corporate,"1,000",1%,45%,,0.3,0.5,no\nb,Homes,residential mortgage,2000,0.0001,0.03,,0.3,0.5,no\nc,'
    "Homes,mortgage,500,,0.2,,0.3,0.5,yes\n"
)


@pytest.fixture
def capital(downturn, tmp_path):
    def run(rows, *flags, head=HEAD, way=downturn.json):
        (tmp_path / "loans.csv").write_text(head + rows)
        return way("capital", tmp_path / "loans.csv", *flags)

    return run


def test_totals_by_segment_with_defaults_apart(capital):
    result = capital(GOOD)
    rwa = {name: group["concepts"]["long_run"]["rwa"] for name, group in result["segments"].items()}
    assert rwa == pytest.approx({"Firms": 923.168, "Homes": 2000 * call("RW_BASEL", 0.0005, 0.05, "mortgage")})
    assert [result[part]["ead"] for part in ("performing", "defaulted", "total")] == [3000, 500, 3500]
    assert result["defaulted"]["concepts"]["eba"] == pytest.approx({"expected_loss": 100, "rwa": 937.5, "capital": 75})
    assert (
        result["floors"]["pd"],
        result["floors"]["lgd"]["long_run"],
        result["floors"]["lgd"]["us"],
        result["complete"],
    ) == (["3"], ["3"], [], True)


def test_rows_that_rest_on_an_assumption_are_named(capital):
    head = "class,ead,pd,lgd,maturity,collateral,secured share\n"
    rows = (
        "corporate,1,0.01,0.4,7,,\nmortgage,1,0.01,0.4,25,real estate,\ncorporate,1,0.01,0.4,3,financial,\n"
        "corporate,1,0.01,0.4,0.5,financial,0.5\n"
    )
    result = capital(rows, head=head)
    assert [note for note in result["notes"] if ": row" in note] == [
        "The maturity is held to 1 to 5 years, as Basel says: rows 2, 5.",
        "With no secured_share, the LGD floor takes the exposure as wholly secured: row 4.",
    ]
    assert result["warnings"] == []


def test_maturities_that_look_like_months_draw_a_warning(capital):
    rows = "".join(f"corporate,1,0.01,0.4,{months}\n" for months in (6, 24, 36))
    assert "If they are months" in capital(rows, head="class,ead,pd,lgd,maturity\n")["warnings"][0]


@pytest.mark.parametrize("name", ["#1002", "*B", "Note 2027"])
def test_a_last_loan_is_not_taken_for_a_footnote(capital, name):
    rows = f"a,corporate,100,0.01,0.4,3\n{name},mortgage,200,0.01,0.4,\n* Provisional,2026\n"
    result = capital(rows, head="id,class,ead,pd,lgd,maturity\n")
    assert (result["total"]["ead"], result["complete"]) == (300, True)
    assert result["audit"]["left_out"] == [{"reason": "notes below the table", "count": 1, "rows": ["4"]}]


def test_floors_can_be_overridden(capital):
    floors = capital(GOOD, "--pd-floor", "mortgage=0", "--pd-floor", "corporate=2%", "--lgd-floor", "0")["floors"]
    assert (floors["pd"], floors["lgd"]["long_run"]) == (["2"], [])


@pytest.mark.parametrize(
    ("row", "cell"),
    [
        ("x,Firms,corporate,700,3.4,0.4,,,,", "E5"),
        ("x,Firms,corporate,700,,0.4,,,,", "E5"),
        ("x,Firms,sovereign,700,0.000002,0.4,,,,", "E5"),
        ("x,Firms,corporate,700,1,0.4,,,,no", "E5"),
        ("x,Firms,corporate,700,0.01,#N/A,,,,", "F5"),
        ("x,Firms,shop,700,0.01,0.4,,,,", "C5"),
        ("x,Firms,,700,0.01,0.4,,,,", "C5"),
        ("x,Firms,corporate,700,0.01,0.4,long,,,", "G5"),
        ("x,Firms,corporate,700,0.01,0.4,,,,perhaps", "J5"),
    ],
)
def test_a_bad_row_is_listed_and_the_totals_say_so(capital, downturn, tmp_path, row, cell):
    result = capital(GOOD + row, "--out", tmp_path / "report.xlsx")
    assert ([bad["row"] for bad in result["bad_rows"]], result["complete"], result["total"]["ead"]) == (
        [5],
        False,
        3500,
    )
    assert result["bad_rows"][0]["reason"].startswith(cell)
    assert "1 bad row with an EAD of 700" in result["warnings"][0]
    assert "Total without the bad rows" in [
        cell.value for cell in openpyxl.load_workbook(tmp_path / "report.xlsx").active["A"]
    ]
    assert "WITHOUT THE BAD ROWS" in capital(GOOD + row, way=downturn)[1]


def test_a_concept_that_some_rows_lack_has_no_total(capital):
    result = capital(GOOD + "d,Cards,qrre,100,0.02,0.7,,,,\n", "--regime", "basel2")
    assert [result["total"]["concepts"][name]["capital"] for name in ("rs", "basel")] == [None, None]
    assert result["segments"]["Firms"]["concepts"]["rs"]["capital"] > 0
    assert len(result["warnings"]) == 2


def test_one_class_and_one_b_for_every_row(capital):
    result = capital(
        "100,0.01,0.2\n", "--asset-class", "mortgage", "--b", "0.3", "--rho", "0.5", head="exposure,pd,lgd\n"
    )
    assert result["total"]["concepts"]["rs"]["rwa"] == pytest.approx(
        100 * call("RW_BASEL", 0.01, call("DLGD_RS", 0.2, 0.3, 0.5), "mortgage")
    )


@pytest.mark.parametrize(
    ("head", "rows", "reason"),
    [
        ("class,ead,pd,lgd\n", "bank,1,0.05,0.4\nbank,1,0.5,0.4\nbank,1,0.8,0.4\nbank,1,2.5,0.4\n", "percent=pd"),
        ("class,ead,pd,lgd\n", "bank,1,0.01,45\nbank,1,0.01,0.5\nbank,1,0.01,30\n", "percent=lgd"),
        ("class,ead,pd,lgd\n", "bank,1,0.01,0.4\nGrand total,1,0.01,0.4\n", "total row"),
        ("class,ead,pd,lgd,maturity (months)\n", "bank,1,0.01,0.4,36\n", "in years"),
        ("class,ead,pd,lgd,collateral\n", "bank,1,0.01,0.4,5000\n", "collateral=none"),
        ("ead,pd,lgd\n", "1,0.01,0.4\n", "no asset class column"),
        ("class,ead,pd,lgd\n", "bank,-1,0.01,0.4\n", "no row can be used"),
    ],
)
def test_what_spoils_every_row_is_refused(capital, downturn, head, rows, reason):
    assert reason in capital(rows, head=head, way=downturn.refusal)
