"""Fits to data from GPL-licensed R packages, which the project may check against but not ship.

`python -m validation.outside FOLDER` refits them and stores the gaps for the validation page. The folder holds CSV
exports of qrmdata's S&P defaults, HoRM's Altman-NYU series, AER's Affairs and censReg's test panel, named as below.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from downturn.fit import History, fit_grades, fit_joint, fit_tobit, fit_vasicek
from validation.fits import STORED, Comparison, to_printed_digits, values
from validation.integrated import tobit_loglik

LME4 = {"B": "0.050167 0.049244", "CCC": "0.20293 0.07498", "BB": "0.010588 0.058478", "BBB": "0.002242 0.000000"}


def comparisons(folder: Path) -> Iterator[Comparison]:
    grades = {
        rating: History.of(defaults=rows["defaults"], obligors=rows["obligors"], periods=rows["year"])
        for rating, rows in pd.read_csv(folder / "sp_defaults_1981_2000.csv").groupby("rating")
    }
    for rating in sorted(LME4):
        fit = fit_vasicek(grades[rating])
        name = f"Default rates: S&P {rating}" + ", on the boundary" * fit.on_boundary
        yield to_printed_digits(name, "R lme4", [fit.derived["pd"], fit.derived["asset_corr"]], LME4[rating])
    shared = fit_grades(grades).derived
    name = "Default rates: one factor for five S&P grades"
    yield to_printed_digits(name, "R lme4", [shared["asset_corr"], shared["pd[B]"]], "0.055271 0.050388")

    rows = pd.read_csv(folder / "altman_nyu_default_lgd_1982_2005.csv")
    fit = fit_joint(History.of(default_rate=rows["default_rate_pct"] / 100, recovery=1 - rows["lgd_mean_pct"] / 100))
    yield to_printed_digits(
        "Joint: Altman-NYU, granular",
        "Independent maximum likelihood",
        values(fit),
        "-2.1646 0.2338 -0.2308 0.2479 0.7426",
    )

    rows = pd.read_csv(folder / "tobit_affairs.csv")
    fit = fit_tobit(
        -rows["affairs"], dict(rows[["age", "yearsmarried", "religiousness", "occupation", "rating"]].items())
    )
    ours = [*values(fit)[:-1], np.log(fit["sigma"])]
    yield to_printed_digits("Tobit: Fair (1978)", "R AER", ours, "-8.1742 0.1793 -0.5541 1.6862 -0.3261 2.2850 2.1099")

    rows = pd.read_csv(folder / "tobit_panel_simulated.csv")
    fit = fit_tobit(-rows["y"], dict(rows[["x1", "x2"]].items()), period=rows["id"])
    ours, name = [*values(fit)[:3], *np.log(values(fit)[3:]), fit.loglik], "Tobit with a period effect: censReg's panel"
    yield Comparison(
        name,
        "R censReg, whose fixed quadrature is approximate",
        ours,
        [0.366, -1.680, -2.241, -0.130, -0.012, -73.199],
        None,
    )
    mu = (fit["const"] + fit["x1"] * rows["x1"] + fit["x2"] * rows["x2"]).to_numpy()
    exact = tobit_loglik(-rows["y"].to_numpy(), mu, rows["id"].to_numpy(), fit["omega"], fit["sigma_idio"])
    yield Comparison(name, "Its log-likelihood on a dense grid", [fit.loglik], [exact], 1e-6)


if __name__ == "__main__":
    (STORED / "outside.json").write_text(
        json.dumps([vars(found) for found in comparisons(Path(sys.argv[1]))], indent=1) + "\n"
    )
