"""python -m validation [TABLE ...]: measure again, and rewrite those tables of docs/validation.md, or all of them."""

import sys

from validation import calibration, gaps, realised, stress
from validation.page import PAGE, with_table

TABLES = {
    "functions": gaps.functions_table,
    "fits": gaps.fits_table,
    "jobs": gaps.jobs_table,
    "projection": realised.projection_table,
    "hidden-crisis": calibration.hidden_crisis_table,
    "margins": calibration.margins_table,
    "scenarios": stress.crisis_table,
    "lgd-models": gaps.lgd_models_table,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(TABLES):
        raise SystemExit(f"{__doc__}\nThe tables: {', '.join(TABLES)}")
    for name in sys.argv[1:] or TABLES:
        print(f"\n## {name}", flush=True)
        rows = list(TABLES[name]())
        PAGE.write_text(with_table(PAGE.read_text("utf-8"), name, rows), "utf-8")
