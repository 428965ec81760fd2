"""The abbreviations that reports use. A sheet may be read alone, so each spells out its own."""

import re

from downturn_addin.sheets.model import Sheet

ABBREVIATIONS = {
    "ADF": "augmented Dickey-Fuller test",
    "AIC": "Akaike information criterion",
    "BIC": "Bayesian information criterion",
    "CLAR": "cumulative LGD accuracy ratio",
    "CPD": "conditional PD, the default rate in a bad year",
    "CRR3": "the EU's Capital Requirements Regulation, as amended for Basel III",
    "EAD": "exposure at default",
    "EBA": "European Banking Authority",
    "ECB": "European Central Bank",
    "ELBE": "expected loss best estimate",
    "ELGD": "expected LGD, in which each year weighs the same",
    "gAUC": "generalised area under the curve",
    "GL": "guidelines",
    "IFRS": "International Financial Reporting Standard",
    "LGD": "loss given default",
    "PD": "probability of default",
    "PRA": "the UK's Prudential Regulation Authority",
    "PSI": "population stability index",
    "RWA": "risk-weighted assets",
    "SME": "small or medium-sized enterprise",
    "VaR": "value at risk",
}
_USED = re.compile(rf"\b({'|'.join(ABBREVIATIONS)})s?\b")


def spelt_out(sheet: Sheet) -> str:
    """The abbreviations in the sheet's text so far, each with its meaning."""
    used = set(_USED.findall("\n".join(cell.value for cell in sheet.cells.values() if isinstance(cell.value, str))))
    used |= {inner for short in used for inner in _USED.findall(ABBREVIATIONS[short])}
    return " ".join(f"{short}: {words}." for short, words in ABBREVIATIONS.items() if short in used)
