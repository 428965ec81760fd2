"""The thresholds and choices that the rules on downturn LGD leave to the bank."""

from dataclasses import dataclass, fields
from typing import NamedTuple, TypeAlias

from downturn.domain import FRACTION, LOAN_TO_VALUE, Interval
from downturn.errors import InputError
from downturn.provisions import VOLATILITY

Value: TypeAlias = float | str | None


class Judgement(NamedTuple):
    """`others` are the values that the sensitivity table tries. A `domain` of words lists the choices."""

    label: str
    paragraph: str
    help: str
    domain: Interval | tuple[str, ...]
    others: tuple[Value, ...]


_YEARS = Interval(0, 5, "a whole number of years from 0 to 5")
_MARGIN = Interval(0, 0.5, "a fraction from 0 to 0.5, such as 0.02", is_rate=True)
SHARE = Interval(0, 1, "a fraction from 0 to below 1", open_high=True, is_rate=True)
MEASURES, ROUTES, FALLBACKS = ("worst_year", "average"), ("haircut", "extrapolation"), ("on_top", "within")

JUDGEMENTS = {
    "span": Judgement(
        "Years searched", "2021/930 Art. 3", "Downturns are sought in this many of the economy's latest years",
        Interval(5, 200, "a whole number of years from 5 to 200"), (20, 30, 40),
    ),
    "plateau": Judgement(
        "Near the extreme", "2021/930 Art. 4(b)",
        "A further twelve months count as downturn if the indicator stays within this share of the way from its worst "
        "to its median",
        SHARE, (0.0, 0.05, 0.25),
    ),
    "closeness": Judgement(
        "Months that count as close", "2021/930 Arts 1(4)(b), 4(c)",
        "Extremes that are up to this many months apart may belong to one downturn",
        Interval(0, 60, "a whole number of months from 0 to 60"), (0, 12, 24),
    ),
    "min_correlation": Judgement(
        "Correlation that merges", "2021/930 Art. 1(4)(b)",
        "Indicators with close extremes share one downturn if their correlation is at least this",
        FRACTION, (0.2, 0.4, 0.8),
    ),
    "max_lag": Judgement(
        "Longest lag", "GL 2019/03 §27(c)", "A downturn's impact is sought for up to this many years after it",
        _YEARS, (0, 1, 2),
    ),
    "max_lead": Judgement(
        "Longest lead", "ECB guide §303",
        "Defaults from up to this many years before a downturn count, as they are worked out during it",
        _YEARS, (0, 1, 2),
    ),
    "min_defaults": Judgement(
        "Fewest defaults", "GL 2019/03 §§23, 27(b)",
        "Years with fewer defaults are pooled, and a downturn with fewer counts as not observed",
        Interval(1, 1e6, "a whole number from 1 to 1,000,000"), (10, 20, 50),
    ),
    "measure": Judgement(
        "Observed impact", "ECB guide §303",
        "The impact is that of the downturn's worst year, or the average of its years at the worst lag",
        MEASURES, MEASURES,
    ),
    "significance": Judgement(
        "Significance of a link", "GL 2019/03 §32(a)",
        "The LGD's link to an indicator or to the loan-to-value is used only if its p-value is below this",
        Interval(0, 0.5, "a fraction above 0 and up to 0.5, such as 0.05", open_low=True, is_rate=True),
        (0.01, 0.05, 0.1),
    ),
    "prefer": Judgement(
        "Estimate tried first", "GL 2019/03 §30",
        "If both a haircut and an extrapolation can estimate the impact, this one is used",
        ROUTES, ROUTES,
    ),
    "price_fall": Judgement(
        "Fall in collateral prices", "GL 2019/03 §31",
        "This is the haircut. Without it, the fall of a property price indicator from peak to trough is used",
        SHARE, (0.25, 0.4),
    ),
    "book_ltv": Judgement(
        "Loan-to-value of the book", "GL 2019/03 §31",
        "If the defaults have no loan-to-value ratios, this one gives a haircut by Hui's model of collateral",
        LOAN_TO_VALUE, (),
    ),
    "collateral_volatility": Judgement(
        "Volatility of collateral", "GL 2019/03 §31",
        "In Hui's model of collateral, this is the yearly volatility of one property's value",
        VOLATILITY, (0.1, 0.15, 0.3),
    ),
    "sale_discount": Judgement(
        "Forced-sale discount", "GL 2019/03 §31",
        "In Hui's model of collateral, this share of the value is lost in a sale, with its costs",
        SHARE, (0.1, 0.2, 0.3),
    ),
    "fallback_margins": Judgement(
        "Margins under the fallback", "GL 2019/03 §36(b)",
        "The margins go on top of the fallback's 15 points, or within them, which is the least that the text allows",
        FALLBACKS, FALLBACKS,
    ),
    "confidence": Judgement(
        "Confidence of the margins", "GL 2017/16 §43(b), 2019/03 §35",
        "This one-sided confidence sets margin C, and margin A of an estimated impact",
        Interval(0.5, 0.999, "a fraction above 0.5 and up to 0.999, such as 0.9", open_low=True, is_rate=True),
        (0.75, 0.9, 0.95),
    ),
    "margin_a": Judgement(
        "Margin A, as stated", "GL 2017/16 §§36-37, 43",
        "This margin of conservatism covers faults in data and method. 0.02 adds 2 points of LGD",
        _MARGIN, (0.0,),
    ),
    "margin_b": Judgement(
        "Margin B, as stated", "GL 2017/16 §§36-37, 43",
        "This margin of conservatism covers changed policies and other uncertainty. 0.02 adds 2 points of LGD",
        _MARGIN, (0.0,),
    ),
    "material_gap": Judgement(
        "Material gap", "GL 2019/03 §§18-19, ECB guide §307",
        "A challenger that is further from the estimate than this is flagged", _MARGIN, (),
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Judgements:
    """`JUDGEMENTS` explains each. But for the span, the defaults are this package's, not a supervisor's."""

    span: int = 20
    plateau: float = 0.05
    closeness: int = 12
    min_correlation: float = 0.4
    max_lag: int = 1
    max_lead: int = 1
    min_defaults: int = 20
    measure: str = "worst_year"
    significance: float = 0.05
    prefer: str = "haircut"
    price_fall: float | None = None
    book_ltv: float | None = None
    collateral_volatility: float = 0.15
    sale_discount: float = 0.2
    fallback_margins: str = "on_top"
    confidence: float = 0.9
    margin_a: float = 0.0
    margin_b: float = 0.0
    material_gap: float = 0.05
    reason_a: str = ""
    reason_b: str = ""

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name not in JUDGEMENTS or (value is None and field.default is None):
                continue
            domain = JUDGEMENTS[name].domain
            if isinstance(domain, tuple):
                if value not in domain:
                    raise InputError(f'{name} is "{value}"; give {" or ".join(domain)}', setting=name)
            elif isinstance(value, bool | str) or value is None:
                raise InputError(f"{name} is not a number; give {domain.wanted}", setting=name)
            elif not domain.holds(value) or (field.type is int and value != int(value)):
                raise InputError(domain.reason(name, value), setting=name)
            elif field.type is int:
                object.__setattr__(self, name, int(value))
