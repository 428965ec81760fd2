"""What a header means: its usual names, and the unit that it states."""

import re
import unicodedata
from functools import cache, lru_cache

# A role's usual headers. Those after a semicolon are looser, and are tried only if none before it is there.
_DEFAULT_DATES = (
    "default date, date of default, default dt, defaulted on, default start, default start date, 違約日期, 违约日期"
)
_NAMES = {
    "period": "period, year, years, yr, date, quarter, qtr, month, time, time period, observation date, fiscal year, "
    "fy, financial year, calendar year, as of, as of date, reporting date, report date, reporting period, period end, "
    "year end, quarter end, month end, 年, 年份, 年度, 日期, 季度, 月份, 期間, 期间",
    "default_rate": "default rate, default rates, dr, odr, observed default rate, annual default rate, "
    "default frequency, delinquency rate, delinquency ratio, delinquency, pd, default ratio, 違約率, 违约率, 拖欠率",
    "defaults": (
        "defaults, n defaults, number of defaults, no of defaults, num defaults, default count, defaulters, 違約數, "
        "违约数"
    ),
    "obligors": "obligors, n obligors, number of obligors, no of obligors, num obligors, borrowers, "
    "number of borrowers, accounts, number of accounts, number of loans, issuers, firms, n, 債務人數, 债务人数",
    "lgd": "lgd, elgd, loss given default, mean lgd, lgd mean, average lgd, avg lgd, realised lgd, realized lgd, "
    "observed lgd, long run lgd, expected lgd, severity, loss severity, 違約損失率, 违约损失率",
    "recovery": "recovery, recovery rate, recovery rates, rr, mean recovery, average recovery, 回收率",
    "loss_rate": "loss rate, loss rates, lr, chargeoff rate, chargeoff, net chargeoff rate, nco rate, write off rate, "
    "loss ratio, 損失率, 损失率, 撇賬率, 核销率",
    "defaulted": "defaulted, default, default flag, is default, is defaulted, in default, "
    "default indicator, 違約, 违约",
    "log_recovery": "log recovery, ln recovery, log recovery rate, ln rr",
    "pd": "pd, probability of default, default probability, one year pd, 1y pd, default rate, problem loan ratio, "
    "delinquency ratio, delinquency rate, 違約概率, 违约概率",
    "price": "collateral, collateral value, collateral price, price, prices, price index, index, hpi, "
    "house price index, house price, property price index, property price, 樓價指數, 房价指数",
    "id": "id, loan id, loan, loan number, pool, pool id, exposure id, facility, facility id, account id, name",
    "segment": "segment, portfolio, business line, book, 分部",
    "ead": "ead, exposure, exposure at default, exposure amount, balance at default, outstanding at default, "
    "default balance, default amount, zero balance removal upb, upb at default, "
    "風險承擔, 风险暴露; balance, outstanding, "
    "amount",
    "asset_class": "asset class, class, exposure class, basel class, basel asset class, asset type, 資產類別, 资产类别",
    "maturity": "maturity, m, effective maturity, maturity years, remaining maturity, 期限; maturity date, "
    "final maturity date, date of maturity, expiry date",
    "sales": "sales, turnover, annual sales, annual turnover, revenue, revenues, annual revenue, sales eur m, "
    "sales eur, turnover eur, revenue eur",
    "collateral": "collateral, collateral type, security, security type, 抵押品",
    "secured_share": "secured share, share secured, secured part",
    "b": "b",
    "rho": "rho, ρ",
    "subordinated": "subordinated, is subordinated, subordinated flag",
    "elbe": "elbe, el best estimate, best estimate of expected loss",
    "downturn_lgd": "downturn lgd, downturn years lgd, dlgd",
    "reference_lgd": "reference lgd, eba reference value, reference value",
    # A table of defaults, and one of their flows.
    "loan_id": "id, loan id, loan number, facility id, account id, account number, contract id, default id, case id, "
    "exposure id, loan no, account no, loan sequence number, loan identifier, contract number, facility number; "
    "loan, facility, account, contract, obligor id",
    "default_date": _DEFAULT_DATES,
    "default_period": f"{_DEFAULT_DATES}; default year, year of default, default month",
    "end_date": "end date, close date, closed date, closing date, closure date, resolution date, exit date, "
    "default end date, workout end date, date closed; end month, close month, resolution month, charge off date, "
    "chgoff date, write off date, disposition date, zero balance effective date",
    "status": "status, outcome, workout status, workout outcome; resolution, resolution type, default status, "
    "loan status, account status, case status, mis status",
    "loss": "loss, loss amount, net loss, economic loss, realised loss, realized loss, write off amount; "
    "amount lost, total loss, actual loss, charge off amount, charged off amount, amount written off",
    "ltv": "ltv, loan to value, loan to value ratio, current ltv, ltv at default",
    "flow_date": "date, flow date, cash flow date, payment date, transaction date, value date, posting date, "
    "booking date; record date",
    "currency": "currency, ccy, currency code, cur",
    "amount": "amount, flow, cash flow, flow amount, cash flow amount, transaction amount, payment amount; cf",
    "kind": "kind, type, flow kind, flow type, cash flow type, transaction type; category",
}
_PERCENT = re.compile(r"%|(?<![a-z])(?:in )?(?:pct|percent|percentage|per cent)(?![a-z])")
_BASIS_POINTS = re.compile(r"(?<![a-z])(?:in )?(?:bps?|basis points)(?![a-z])")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_SCALES = {
    "billions": r"billion|(?<![a-z])(?:eur)?bn\b",
    "millions": r"million|(?<![a-z])(?:eur)?(?:m|mn|mm|mio|meur)\b|000[,.' ]?000",
    "thousands": r"000|thousand|(?<![a-z])(?:k|keur|teur)\b",
}
# The Federal Reserve's series, which are all in percent: FRED's codes, and the Board's own descriptions.
_FED = {
    "delinquencyrate": re.compile(r"dr[a-z]+(?:acb|t100|ob)[sn]$|delinquency rate on "),
    "chargeoffrate": re.compile(r"cor[a-z]+(?:acb|t100|ob)[sn]$|charge-off rate on "),
}


def _plain(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).casefold().split())


def exact_key(header: str) -> str:
    """A header without regard to case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", _plain(header)) or _plain(header)


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without its unit either.

    >>> key(" Charge-off Rate (%) "), key("lgd_mean_pct"), key("DRBLACBS")
    ('chargeoffrate', 'lgdmean', 'delinquencyrate')
    """
    text = _plain(header)
    for name, pattern in _FED.items():
        if pattern.match(text):
            return name
    return exact_key(_BASIS_POINTS.sub("", _PERCENT.sub("", _BRACKETS.sub("", text))))


def is_federal(header: str) -> bool:
    """Whether the header is the FRED code of a delinquency or charge-off rate."""
    return any(pattern.fullmatch(_plain(header)) for pattern in _FED.values())


def divisor(header: str) -> int:
    """What the header says its numbers must be divided by."""
    text = _plain(header)
    return 10_000 if _BASIS_POINTS.search(text) else 100 if _PERCENT.search(text) or is_federal(text) else 1


def unit(header: str) -> str:
    return " ".join(_BRACKETS.findall(_plain(header)))


def scale(words: str) -> str:
    """Thousands, millions or billions, if these lower-case words say so; otherwise empty.

    >>> scale(unit("EAD (EUR '000)")), scale("€m"), scale("hkd")
    ('thousands', 'millions', '')
    """
    return next((name for name, pattern in _SCALES.items() if re.search(pattern, words)), "")


def qualifier(header: str) -> str:
    """What its brackets say besides a unit.

    >>> qualifier("GDP (real, %)"), qualifier("EAD (EUR m)")
    ('real', '')
    """
    words = re.findall(r"[^\W_]+", _BASIS_POINTS.sub("", _PERCENT.sub("", unit(header))))
    return "" if scale(unit(header)) else " ".join(words)


def is_measure(text: str) -> bool:
    """Whether a cell can only be a unit or a dash, and no category."""
    return bool(
        re.fullmatch(
            r"[-–]+|[(\[].+[)\]]|(?:in )?(?:%|pct|percent(?:age)?|bps?|fraction|decimal|count|number|units?|years?)",
            _plain(text),
        )
    )


def is_unit(text: str) -> bool:
    """Whether a cell fits in a row of units under the headers: a measure, a currency or a blank."""
    return is_measure(text) or bool(re.fullmatch(r"[$€£¥]?|[a-z]{1,3}\$? ?(?:m|bn|k|'?000)?", _plain(text)))


SYNONYMS = {role: frozenset(map(key, re.split("[,;]", names))) for role, names in _NAMES.items()}


def usual(role: str) -> str:
    """A known role's headers, for a job that adds its own to them."""
    return _NAMES[role]


def tiers(meaning: str) -> list[str]:
    """
    >>> tiers("months in default; default date"), tiers("lgd")
    (['months in default', ' default date'], ['lgd'])
    """
    listed = _NAMES.get(meaning, meaning)
    return listed.split(";") if ";" in listed else [meaning]


@cache
def _keys(meaning: str) -> frozenset[str]:
    return SYNONYMS.get(meaning) or frozenset(map(key, re.split("[,;]", meaning))) - {""}


def means(header: str, meaning: str) -> bool:
    """`meaning` is a known role, or a list of usual headers.

    >>> means("Loss given default", "lgd"), means("DATE_OF_DEFAULT", "default date, date of default")
    (True, True)
    """
    found = key(header)
    if meaning == "defaults" and divisor(header) > 1:
        return False
    if meaning == "default_rate" and divisor(header) > 1 and found in ("default", "defaults"):
        return True
    return found in _keys(meaning) or (meaning == "price" and bool(re.fullmatch(r"(price)?index\d+", found)))
