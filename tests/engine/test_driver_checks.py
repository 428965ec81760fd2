import numpy as np
import pandas as pd
import pytest

from downturn.fit.lgd import fit_lgd
from downturn.fit.loans.driver_checks import far_values
from downturn.fit.loans.drivers import code_drivers
from downturn.fit.tobit import fit_recoveries

ROWS = 400


def texts(fit, kind):
    return [finding.text for finding in fit.checks if finding.kind == kind and finding.text in fit.warnings]


@pytest.fixture
def loans():
    rng = np.random.default_rng(0)
    ltv = rng.uniform(0.5, 1, ROWS).round(1)
    return pd.DataFrame({"ltv": ltv, "lgd": (ltv - 0.3 + rng.normal(0, 0.1, ROWS)).clip(0.01, 0.99)})


@pytest.mark.parametrize(("odd", "named"), [([75], "75 in 1"), ([-999] * 12, "-999 in 12"), ([60, 9999], "60, 9999")])
def test_a_few_far_values_flatten_a_coefficient_and_are_named(loans, odd, named):
    clean = fit_lgd(loans, "lgd", ["ltv"]).result
    assert clean["ltv"] == pytest.approx(1, abs=0.1) and not clean.warnings
    loans.loc[: len(odd) - 1, "ltv"] = odd
    fit = fit_lgd(loans, "lgd", ["ltv"]).result
    assert abs(fit["ltv"]) < 0.02
    recoveries = fit_recoveries(1 - loans["lgd"], loans.index % 2 == 0, {"ltv": loans["ltv"]})
    for (text,) in (texts(fit, "far_value"), texts(recoveries, "far_value")):
        assert text.startswith(f"ltv is {named}") and "from 0.5 to 1 in the rest" in text


def test_a_long_tail_a_rare_flag_and_a_mostly_zero_amount_are_ordinary():
    rng = np.random.default_rng(1)
    amounts, rare = rng.lognormal(10, 1.5, 30_000), rng.random(30_000) < 0.01
    assert far_values(code_drivers({"ead": amounts, "flag": rare, "arrears": rare * amounts}, {}, rare.size)) == []


def test_a_level_with_few_defaults_is_named(loans):
    loans["lien"] = ["second"] * 2 + ["third"] * 10 + ["first"] * (ROWS - 12)
    (text,) = texts(fit_lgd(loans, "lgd", ["ltv", "lien"]).result, "thin_level")
    assert "lien is second (2), and" in text


@pytest.mark.parametrize(("blank", "warned"), [(25, []), (26, ["26 of the 100 defaults have no recovery"])])
def test_many_defaults_without_a_recovery_draw_a_warning(loans, blank, warned):
    fit = fit_recoveries((1 - loans["lgd"]).mask(loans.index < blank), loans.index < 100)
    assert [text.partition(",")[0] for text in fit.warnings if "no recovery" in text] == warned


def test_the_assumed_rho_is_shown_beside_another(loans):
    loans["year"] = 2000 + loans.index % 10
    loans["lgd"] += 0.02 * (loans["year"] % 4)
    at_one, at_half = (fit_lgd(loans, period="year", rho=rho, checks=False).result for rho in (1, 0.5))
    assert at_half.derived["downturn_lgd"] < at_one.derived["downturn_lgd"] - 0.01
    assert any(f"at 0.5 the downturn LGD would be {at_half.derived['downturn_lgd']:.1%}" in n for n in at_one.notes)
