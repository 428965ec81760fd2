"""The LGD concepts by name, and the average that each starts from.

The long-run average weights each default equally. The ELGD weights each year equally, so it is the lower of the two
wherever LGDs rise with defaults.
"""

CONCEPTS = {
    "long_run": ("Long-run average", "Mean LGD, weighted by defaults"),
    "downturn_years": ("Downturn-years average", "Mean LGD of the years with a loss rate above the median"),
    "us": ("US formula", "0.08 + 0.92 × the fitted ELGD"),
    "rs": ("Rösch-Scheule", "The joint fit's downturn LGD, from its ELGD"),
    "fj": ("Frye-Jacobs", "From the fitted PD, ELGD and asset correlation"),
    "eba": ("EBA add-on", "Long-run average + 15 points, up to 105%"),
    "eba_reference": ("EBA reference value", "Mean LGD of the two years of highest LGD"),
    "basel": ("Basel benchmark", "The foundation LGD; for retail, only a floor"),
}
# `compare` tests these beside the concepts. They enter neither its lowest and highest LGD nor a loan list's capital.
CHALLENGERS = {"factor_quantile": ("LGD's own 99.9% quantile", "A challenger: Rösch-Scheule at a rho of 1")}
COMPARED = CONCEPTS | CHALLENGERS
# A loan list may also carry the result of a calibration.
LABELS = {name: label for name, (label, _) in CONCEPTS.items()} | {"calibrated": "Calibrated downturn LGD"}
STARTS_FROM = {"long_run": "long_run", "us": "elgd", "rs": "elgd", "fj": "elgd", "eba": "long_run"}
AVERAGES = {"long_run": "long-run average", "elgd": "ELGD"}
