import openpyxl
import pytest

from downturn_addin.xlsx.calculate import Recalculated

THIN = "year,defaults,obligors,lgd\n" + "".join(
    f"{2001 + at},{defaults},5000,{lgd}\n"
    for at, (defaults, lgd) in enumerate(
        [(1, 0.02), (60, 0.41), (90, 0.44), (150, 0.47), (70, 0.40), (1, 0.97), (55, 0.38), (200, 0.49), (80, 0.43)]
    )
)


@pytest.fixture
def us(samples):
    return lambda segment: ("compare", samples / "us_bank_loans_annual.csv", "--where", f"segment={segment}")


def test_the_terminal_and_the_report_open_with_the_answer(downturn, us, tmp_path):
    result = downturn.json(*us("corporate"), "--out", tmp_path / "out.xlsx")
    concepts, interval = result["concepts"], result["dlgd_interval"]
    lines = downturn(*us("corporate"), "--bootstrap", 9999)[1].splitlines()
    assert lines[0].startswith(f"Long-run average LGD: {concepts['long_run']['lgd']:.1%}")
    assert lines[2].startswith("Highest downturn LGD: 55.1%")
    assert f"{interval['lower']:.1%} to {interval['upper']:.1%}" in lines[3]
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [sheet["B4"].value, sheet["C6"].value] == pytest.approx(
        [concepts["long_run"]["lgd"], concepts["eba_reference"]["capital"]]
    )


def test_the_reports_live_capital_is_the_commands_even_past_a_whole_loss(downturn, us, tmp_path):
    result = downturn.json(*us("credit_card"), "--clip", 0.001, "--asset-class", "qrre", "--out", tmp_path / "out.xlsx")
    book = Recalculated(tmp_path / "out.xlsx")
    sheet = book.stored.active
    head = next(cell.row for cell in sheet["A"] if cell.value == "Concept")
    live = [book.value(sheet.title, head + down, 4) for down in range(1, 9)]
    assert live == pytest.approx([row["capital"] for row in result["concepts"].values()])
    assert min(row["capital_lgd"] for row in result["concepts"].values()) == pytest.approx(1.205, abs=5e-4)


def test_the_fits_findings_are_shown_and_their_mend_works(downturn, tmp_path):
    (file := tmp_path / "thin.csv").write_text(THIN)
    result, fit = downturn.json("compare", file), downturn.json("fit", "joint", file)
    findings = [check["text"] for check in fit["checks"]]
    assert any("2006" in text and "sampling_noise" in text for text in findings)
    assert set(findings) <= {*result["warnings"], *result["notes"]}
    mended = downturn.json("compare", file, "--sampling-noise")["concepts"]["rs"]["lgd"]
    assert mended == pytest.approx(downturn.json("fit", "joint", file, "--sampling-noise")["derived"]["dlgd"])
    assert mended != pytest.approx(result["concepts"]["rs"]["lgd"], abs=0.01)
