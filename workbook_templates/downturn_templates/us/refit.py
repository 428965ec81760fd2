"""Tables 3 and 4, fitted live to today's data."""

from typing import Any

from downturn_templates.guards import whole
from downturn_templates.study import FIT_WIDTHS, Check, Study, fit_block, looked_up, within
from downturn_templates.us.data import REVISED, REVISED_FIGURE, SegmentBlock
from downturn_templates.us.printed import MODELS, SAMPLES, SEGMENTS, Estimates

_DRIVER = "Charge-off rate"
_NAMES = {"gamma1": f"gamma_{_DRIVER}", "beta1": f"beta_{_DRIVER}"}


def refit(study: Study, paper: Any, series: dict[str, SegmentBlock], estimates: Estimates) -> Estimates:
    fits = study.sheet(
        "Fits",
        "The joint model, fitted to today's data",
        "rho has our sign here: positive means that PD and LGD rise together.",
        (26, *FIT_WIDTHS),
    )
    sheet = study.refit_sheet(
        "Tables 3-4",
        "Our estimates against the paper's",
        "From the sheet Fits. rho is turned to the paper's sign for the comparison.",
    )
    found: Estimates = {}
    for at, (segment, data) in enumerate(series.items()):
        losses = data.years("all", 3)
        provisions = whole(f"AVERAGE({losses})", losses)
        found[segment] = {"settings": {"kind": estimates[segment]["settings"]["kind"], "provisions": provisions}}
        for number, sample in enumerate(SAMPLES, start=3):
            for model in MODELS:
                title = f"{SEGMENTS[segment]}: {SAMPLES[sample]}, {MODELS[model]}"
                fits.heading(title)
                drivers = f'"{_DRIVER}","{_DRIVER}"' if model == "pit" else '"",""'
                kind = found[segment]["settings"]["kind"]
                formula = (
                    f'FIT_JOINT({data.table},obligors,{drivers},1,{data.years(sample)},"","","asset_class="&{kind})'
                )
                block = fit_block(fits, formula, [data.table, data.years(sample), "obligors"], 40)
                printed = paper["fits"][sample][model]
                found[segment][sample, model] = {name: looked_up(block, _NAMES.get(name, name)) for name in printed}
                checks: list[Check] = []
                for name, row in printed.items():
                    first = sheet.row + 3 + len(checks)  # under a gap, the heading and the header
                    ours = ("-" if name == "rho" else "") + found[segment][sample, model][name]
                    checks.append(
                        Check(
                            "rho, in the paper's sign" if name == "rho" else name,
                            ours,
                            row[2 * at],
                            within(REVISED, f"revision_errors*C{first + 1}"),
                        )
                    )
                    checks.append(
                        Check(
                            f"    standard error of {name}",
                            looked_up(block, _NAMES.get(name, name), 3),
                            row[2 * at + 1],
                            REVISED_FIGURE,
                        )
                    )
                checks.append(
                    Check(
                        "AIC", looked_up(block, "aic"), paper["aic"][sample][model][at], within(REVISED, "revision_aic")
                    )
                )
                study.compare(sheet, checks, title=f"Table {number}. {title}")
    return found
