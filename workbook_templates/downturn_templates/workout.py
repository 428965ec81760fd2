"""Realised LGD of a small book in plain formulas. It does what `downturn realised` does for one segment and rate."""

import datetime as dt
import tomllib
from collections.abc import Mapping, Sequence

from downturn.data.words import KIND, STATUS
from downturn.domain import NON_NEGATIVE, NUMBER, POSITIVE, Choice, Interval
from downturn.workout.curve import MOST_MONEY, NO_BALANCE, reach
from downturn.workout.ledger import FATES
from downturn.workout.policy import CHOICES, RATE, WorkoutPolicy
from downturn_addin.functions.workout import DATE
from downturn_addin.sheets.model import Chart, Entry, F, Sheet, checked, given, letter
from downturn_templates.formula_table import FormulaColumn, table
from downturn_templates.published import data_text
from downturn_templates.study import Study

DEFAULTS, FLOWS, MONTHS = 15, 60, 60  # the room for each
_DAY, _AMOUNT, _SHARE = "yyyy-mm-dd", "#,##0.00", "0.00%"
_OF_LAST_DEFAULT = "INDEX(default_{},{{case}}+COUNTIF(default_case,{{case}})-1)"
_SOUND = 'IF(ISNA(soundness),"",{})'


def _is_date(cell: str) -> str:
    return f"ISNUMBER({checked(cell, DATE)})"


def _is_cash(kind: str) -> str:
    return f'({kind}<>"interest")*({kind}<>"write_off")'


def _age(later: str, earlier: str) -> str:
    """In months of 30 days, with any month's last day as its 30th."""

    def day(date: str) -> str:
        return f"IF(DAY({date}+1)=1,30,DAY({date}))"

    return f"((YEAR({later})-YEAR({earlier}))*12+MONTH({later})-MONTH({earlier})+({day(later)}-{day(earlier)})/30)"


def _row_check(first: str, last: str, *tests: str) -> FormulaColumn:
    formula = f'IF(COUNTA({{{first}}}:{{{last}}})=0,"",IF(IFERROR(AND({",".join(tests)}),FALSE),"pass","BAD ROW"))'
    return FormulaColumn("check", "Check", formula=formula)


def _defaults(sheet: Sheet, rows: Sequence[Sequence[object]]) -> None:
    sheet.text(
        "Keep one id's defaults together, oldest first and not overlapping. A cured or closed row needs its end date, "
        "a cured one its balance, and an open one neither. No default may be after the cut-off. "
        "Ids that differ only in case are one here."
    )
    ended = f"AND({_is_date('{end}')},{{end}}>={{start}})"
    check = _row_check(
        "id",
        "balance",
        '{id}<>""',
        _is_date("{start}"),
        "INT({start})<=as_of",
        f"ISNUMBER({checked('{ead}', POSITIVE)})",
        f'IF({{outcome}}="open",ISBLANK({{end}}),AND(OR({{outcome}}="cured",{{outcome}}="closed"),{ended}))',
        f'OR({{outcome}}<>"cured",ISNUMBER({checked("{balance}", NON_NEGATIVE)}))',
        'IF({id}={id_above},AND({outcome_above}<>"open",{start}>={end_above},{start}>{start_above}),'
        "SUMPRODUCT(1*({id_so_far}={id}))=1)",
    )
    again = 'IF({id}={id_above},AND({outcome_above}="cured",{start}<EDATE({end_above},merge_months)),FALSE)'
    columns = (
        FormulaColumn("id", "id", "@"),
        FormulaColumn("start", "default_date", _DAY, rule=DATE),
        FormulaColumn("ead", "ead", _AMOUNT, rule=POSITIVE),
        FormulaColumn("outcome", "outcome", rule=Choice(STATUS.words)),
        FormulaColumn("end", "end_date", _DAY, rule=DATE),
        FormulaColumn("balance", "cure_balance", _AMOUNT, rule=NON_NEGATIVE),
        check,
        FormulaColumn("case", "Case", "0;;", f'IF({{check}}="pass",IF({again},{{case_above}},{{number}}),0)'),
    )
    table(sheet, "default", columns, DEFAULTS, rows)


def _flows(sheet: Sheet, rows: Sequence[Sequence[object]]) -> None:
    sheet.text(
        "Every amount is positive: the kind says which way it goes, and interest and write_off are no cash. A flow "
        "belongs to its id's latest default, and a cost from before the first to that one (§144)."
    )
    known, start = "(default_id={id})", "INDEX(case_date,{case})"
    kinds = ",".join(f'{{kind}}="{kind}"' for kind in KIND.words)
    alike = "SUMPRODUCT(({id_so_far}={id})*({date_so_far}={date})*({amount_so_far}={amount})*({kind_so_far}={kind}))"
    fate = (
        f'IF(SUMPRODUCT(1*{known})=0,"no such default",IF(INT({{date}})>as_of,"after the cut-off",'
        f'IF({{latest}}=0,"before its default",IF(AND(INDEX(case_outcome,{{latest}})="cured",'
        f'INT({{date}})>INDEX(case_end,{{latest}})),"after the cure",IF({alike}>1,"repeated","used")))))'
    )
    latest = f"SUMPRODUCT(MAX({known}*(default_start<INT({{date}})+1)*default_case))"
    first = f"{DEFAULTS + 1}-SUMPRODUCT(MAX({known}*({DEFAULTS + 1}-default_case)))"
    latest = f'IF(AND({{kind}}="cost",SUMPRODUCT(1*{known})>0),MAX({latest},{first}),{latest})'
    value = f"{_is_cash('{kind}')}*{{amount}}/(1+discount_rate)^(MAX(INT({{date}})-{start},0)/365)"
    columns = (
        FormulaColumn("id", "id", "@"),
        FormulaColumn("date", "date", _DAY, rule=DATE),
        FormulaColumn("amount", "amount", _AMOUNT, rule=NON_NEGATIVE),
        FormulaColumn("kind", "kind", rule=Choice(KIND.words)),
        _row_check(
            "id",
            "kind",
            '{id}<>""',
            _is_date("{date}"),
            f"ISNUMBER({checked('{amount}', NON_NEGATIVE)})",
            f"OR({kinds})",
        ),
        FormulaColumn("latest", "Latest case", "0", f'IF({{check}}="pass",{_SOUND.format(latest)},"")'),
        FormulaColumn("fate", "Fate", formula=f'IF({{latest}}="","",{fate})'),
        FormulaColumn("case", "Used in case", "0", 'IF({fate}="used",{latest},"")'),
        FormulaColumn("value", "Present value", _AMOUNT, value),
        FormulaColumn("month", "Month, from 0", "0", f"MAX(ROUNDUP({_age('{date}', start)},0)-1,0)"),
        FormulaColumn("share", "Share of EAD", _SHARE, "{amount}/INDEX(case_ead,{case})"),
        FormulaColumn("weighted", "In the curve", _SHARE, "{share}*INDEX(age_weight,{case})"),
    )
    table(sheet, "flow", columns, FLOWS, rows, gate="case")


def _shares(signs: Mapping[str, str], conditions: str, column: str = "share") -> str:
    return "".join(f'{sign}SUMIFS(flow_{column},flow_kind,"{kind}",{conditions})' for kind, sign in signs.items())


def _lgd(cash: str, drawn: str) -> str:
    loss = f"{{ead}}+{{cost}}+{{drawing}}-{{recovery}}-{{cure}}{cash}"
    return f'MAX({loss},0)/({{ead}}+IF(drawings="exposure",{{drawing}}{drawn},0))'


def _cases(sheet: Sheet) -> None:
    sheet.text(
        "A case is a default with those that follow within the merging period of a cure: it has the first one's date "
        "and EAD, and the last one's outcome. Loss is the EAD, costs and drawings, less recoveries and the cure."
    )
    first, last = "INDEX(default_{},{{case}})", _OF_LAST_DEFAULT
    end, outcome = last.format("end"), last.format("outcome")
    cure = f'IF({{outcome}}="cured",{last.format("balance")}/(1+discount_rate)^(({{end}}-{{date}})/365),0)'
    expired = f'AND({{outcome}}="open",{_age("{end}", "{date}")}>recovery_months)'
    columns = (
        FormulaColumn("case", "Case", "0", _SOUND.format('IF(INDEX(default_case,{number})={number},{number},"")')),
        FormulaColumn("id", "id", formula=first.format("id")),
        FormulaColumn("date", "Default date", _DAY, f"INT({first.format('start')})"),
        FormulaColumn("ead", "EAD", _AMOUNT, first.format("ead")),
        FormulaColumn("outcome", "At the cut-off", formula=f'IF(INT({end})>as_of,"open",LOWER({outcome}))'),
        FormulaColumn("end", "Until", _DAY, f'IF({{outcome}}="open",as_of,INT({end}))'),
        *(
            FormulaColumn(kind, f"PV of {title}", _AMOUNT, f'SUMIFS(flow_value,flow_case,{{case}},flow_kind,"{kind}")')
            for kind, title in zip(KIND.words[:3], ("recoveries", "costs", "drawings"), strict=True)
        ),
        FormulaColumn("cure", "PV of the cure", _AMOUNT, cure),
        FormulaColumn("so_far", "LGD to date", _SHARE, _lgd("", "")),
        FormulaColumn("status", "Status", formula=f'IF({expired},"closed",{{outcome}})'),
        FormulaColumn("lgd", "LGD", _SHARE, _lgd("-{ead}*INDEX(age_cash,{case})", "+{ead}*INDEX(age_drawn,{case})")),
    )
    table(sheet, "case", columns, DEFAULTS, gate="case")


def _ages(sheet: Sheet) -> None:
    sheet.text(
        "What is to come is the case's balance times the curve's worth from its age, as a share of its EAD and "
        "discounted to its default. It is never more than the balance would be worth if paid at the cut-off. "
        "A case whose money is far above its EAD weighs less in the curve."
    )
    date, outcome = "INDEX(case_date,{case})", "INDEX(case_outcome,{case})"
    until = (
        f"MAX(INDEX(case_end,{{case}}),INT(SUMPRODUCT(MAX((flow_case={{case}})*{_is_cash('flow_kind')}*flow_date))))"
    )
    came_in, went_out = (
        _shares(dict.fromkeys(kinds, "+"), "flow_case,{case}") for kinds in (["recovery"], ["cost", "drawing"])
    )
    balance = "MAX(1" + _shares({"drawing": "+", "recovery": "-"}, "flow_case,{case}") + ",0)"

    def to_come(kind: str) -> str:
        now, leaving = (f"INDEX(curve_{name},{{last}}+1)" for name in (kind, "leaving"))
        rest = f"(1-{{seen}})*{now}/(1+discount_rate)^(({{age}}+{{last}}+1)/2*month_length)"
        return f"{rest}+(1-(1-{{seen}})*{leaving})*INDEX(curve_{kind}_worth,{{last}}+2)"

    projected = f'AND({outcome}="open",{{age}}<recovery_months)'
    cash = f"MIN({to_come('cash')},1/(1+discount_rate)^((as_of-{date})/365))"
    cured = f'IF({outcome}="cured",{_OF_LAST_DEFAULT.format("balance")}/INDEX(case_ead,{{case}}),0)'
    columns = (
        FormulaColumn("case", "Case", "0", "INDEX(case_case,{number})"),
        FormulaColumn("until", "Last seen", _DAY, until),
        FormulaColumn("age", "Age in months", "0.00", _age("{until}", date)),
        FormulaColumn("last", "Last month", "0", f'IF({outcome}="cured",MAX(ROUNDUP({{age}},0)-1,0),INT({{age}}))'),
        FormulaColumn("seen", "Part of it that counts", "0.00", f'IF({outcome}="open",{{age}}-{{last}},1)'),
        FormulaColumn("cured", "Balance at cure", _SHARE, cured),
        FormulaColumn("balance", "Balance left", _SHARE, balance),
        FormulaColumn(
            "weight", "Weight in the curve", _SHARE, f"most_money/MAX(most_money,{{cured}}{came_in},1{went_out})"
        ),
        FormulaColumn("cure", "Weighted cure", _SHARE, "{weight}*{cured}"),
        FormulaColumn("open", "Weighted open balance", _SHARE, f'{{weight}}*{{balance}}*({outcome}="open")'),
        FormulaColumn("unseen", "Of it, in its last month", _SHARE, "{open}*(1-{seen})"),
        FormulaColumn("cash", "Cash to come", _SHARE, f"IF({projected},{{balance}}*{cash},0)"),
        FormulaColumn("drawn", "Drawings to come", _SHARE, f"IF({projected},{{balance}}*({to_come('drawn')}),0)"),
    )
    table(sheet, "age", columns, DEFAULTS, gate="case")


def _balances(sheet: Sheet) -> None:
    sheet.text(
        "The EAD plus drawings less recoveries, as a share of the EAD and times the case's weight. It is 0 once a case "
        "has ended."
    )
    head = sheet.header("Month", *range(1, DEFAULTS + 1), format='"Case "0')
    across = [letter(column) for column in range(2, DEFAULTS + 2)]
    for label, name, shown in (("Last month", "last", "0;;0"), ("Part of it", "seen", "0.00;;0")):
        cells = [F(f'IF(INDEX(age_case,{at}${head})="",-1,INDEX(age_{name},{at}${head}))') for at in across]
        row = sheet.line(label, *cells, format=shown)
        sheet.define(f"balance_{name}", row, 2, row, DEFAULTS + 1)
    for month in range(MONTHS + 2):
        cells = []
        for at in across:
            case, when = f"{at}${head}", f"$A{sheet.row}"
            weight = f"INDEX(age_weight,{case})"
            moved = _shares({"drawing": "+", "recovery": "-"}, f'flow_case,{case},flow_month,"<"&{when}')
            cells.append(
                F(f'IF({when}>{at}${head + 1}+(INDEX(case_outcome,{case})="open"),0,MAX(1{moved},0)*{weight})')
            )
        sheet.line(month, *cells, format=("0", "0%;;"))


def _curve(sheet: Sheet, balances: Sheet) -> None:
    sheet.text(
        "For each month in default, the cash and the drawings of the cases then under way, and the balance that leaves "
        "by payment, cure or write-off: each as a share of their balance. So that a few cases cannot decide the rest, "
        "the divisor is at least the open balance projected through the month, over the reach. Worth sums the shares "
        "from a month on."
    )
    space, top = sheet.chart_space(), balances.row - MONTHS - 2
    now, later = (
        f"INDEX({balances.ref(top, 2, balances.row - 1, DEFAULTS + 1)},{{month}}+{down},0)" for down in (1, 2)
    )

    def per_balance(amount: str) -> str:
        return f"IF({{balance}}>no_balance,({amount})/{{divisor}},0)"

    def worth(kind: str) -> str:
        own = f"{{{kind}}}/(1+discount_rate)^(({{month}}+1/2)*month_length)"
        return f"IF({{month}}<recovery_months,{own}+(1-{{leaving}})*{{{kind}_worth_below}},0)"

    month = "flow_month,{month}"
    cash = "SUMIFS(age_cure,age_last,{month})" + _shares(
        {"recovery": "+", "cost": "-", "drawing": "-"}, month, "weighted"
    )
    carried = "N({carried_above})+SUMIFS(age_open,age_last,{month})-{projected}*{leaving}"
    under_way = f"SUMPRODUCT({now}*((balance_last>{{month}})+(balance_last={{month}})*balance_seen))"
    leaving = per_balance(f"SUMPRODUCT((balance_last>={{month}})*({now}-{later}))")
    columns = (
        FormulaColumn("month", "Month, from 0", "0", "{number}-1"),
        FormulaColumn("balance", "Balance under way", "0.00", under_way),
        FormulaColumn(
            "projected", "Balance projected", "0.00", "N({carried_above})+SUMIFS(age_unseen,age_last,{month})"
        ),
        FormulaColumn("divisor", "Divisor", "0.00", "MAX({balance},{projected}/month_reach)"),
        FormulaColumn("cash", "Net cash", _SHARE, per_balance(cash)),
        FormulaColumn("drawn", "Drawings", _SHARE, per_balance(_shares({"drawing": ""}, month, "weighted"))),
        FormulaColumn("leaving", "Leaving", _SHARE, f"MIN({leaving},1)"),
        FormulaColumn("carried", "Projected, carried on", "0.00", carried),
        FormulaColumn("cash_worth", "Worth of cash", _SHARE, worth("cash")),
        FormulaColumn("drawn_worth", "Worth of drawings", _SHARE, worth("drawn")),
    )
    head = table(sheet, "curve", columns, MONTHS + 1)
    series = sheet.series(head, 1, [9], sheet.row - 1)
    title = "What a balance still in default will bring"
    sheet.charts[space] = [Chart(title, "Months in default", "Worth at default", series, x_range=(0, MONTHS))]


def _inputs(sheet: Sheet, book: Mapping[str, object]) -> None:
    sheet.heading("Inputs")
    tests, period = [], Interval(1, MONTHS, f"1 to {MONTHS} months")
    for label, name, value, shown, domain, help in (
        ("Discount rate", "discount_rate", book["rate"], _SHARE, RATE, "Yearly, compounded, on actual days over 365"),
        ("Cut-off", "as_of", book["as_of"], _DAY, DATE, "Nothing after it is known"),
        (
            "Longest recovery",
            "recovery_months",
            book["max_recovery_months"],
            "0",
            period,
            "In months; then it is closed",
        ),
        (
            "Merging period",
            "merge_months",
            WorkoutPolicy.merge_months,
            "0",
            Interval(0, 120, "0 to 120 months"),
            "In months from a cure",
        ),
    ):
        cell = sheet.input(label, name, value, shown, domain, help)
        tests.append(f"ISNUMBER({checked(cell, domain)})")
    help = "exposure adds them to the loss and the EAD (§140), loss to the loss alone (§141, retail only)"
    sheet.input("Later drawings", "drawings", WorkoutPolicy.drawings, "General", Choice(CHOICES["drawings"]), help)
    tests += ['OR(drawings="exposure",drawings="loss")', "as_of=INT(as_of)", "recovery_months=INT(recovery_months)"]
    tests += [f'COUNTIF({rows}_check,"BAD ROW")=0' for rows in ("default", "flow")]
    sound = F(f'IF(IFERROR(AND({",".join(tests)}),FALSE),"pass",NA())')
    row = sheet.line("Inputs and rows", Entry(sound, "verdict"), remark="#N/A while an input or a row is bad")
    sheet.define("soundness", row, 2)
    sheet.flagged.append(sheet.area(row, 2))
    sheet.define("month_length", sheet.line("A month, in years of 365 days", 365.25 / 12 / 365, remark=""), 2)
    sheet.define("no_balance", sheet.line("A share that counts as nil", NO_BALANCE, format="0E+0", remark=""), 2)
    remark = "In EADs; a case with more weighs less"
    sheet.define("most_money", sheet.line("Most money in the curve", MOST_MONEY, format="0.0", remark=remark), 2)
    remark = "For a book of up to 100 defaults"
    sheet.define(
        "month_reach",
        sheet.line("Reach of a month's experience", float(reach(DEFAULTS)), format="0.0", remark=remark),
        2,
    )


def _results(sheet: Sheet, book: Mapping[str, object]) -> None:
    def sound(formula: str) -> F:
        return F(f"IF(ISNA(soundness),NA(),{formula})")

    sheet.answer("Long-run average LGD", sound("AVERAGE(case_lgd)"), format=_SHARE, remark="Open cases projected")
    ended = 'SUMIFS(case_lgd,case_status,"<>open")/(COUNT(case_lgd)-COUNTIF(case_status,"open"))'
    sheet.line("Observed average", sound(ended), format=_SHARE, remark="Without the open cases")
    sheet.line(
        "Without projection", sound("AVERAGE(case_so_far)"), format=_SHARE, remark="As if they recovered no more"
    )
    _inputs(sheet, book)
    sheet.heading("Reconciliation of the flows")
    sheet.header("", "Flows", "Amount")
    top = sheet.line("Read", F("COUNT(flow_amount)"), F("SUM(flow_amount)"), format=("@", "0", _AMOUNT))
    for fate in FATES:
        figures = sound(f'COUNTIF(flow_fate,"{fate}")'), sound(f'SUMIFS(flow_amount,flow_fate,"{fate}")')
        sheet.line("Used" if fate == "used" else f"Left out: {fate}", *figures, format=("@", "0", _AMOUNT))
    gaps = (F(f"ROUND({at}{top}-SUM({at}{top + 1}:{at}{sheet.row - 1}),2)") for at in "BC")
    sheet.line("Read, less used and left out", *gaps, format=("@", "0", _AMOUNT), style="total")


def _one_default(sheet: Sheet) -> None:
    ead = sheet.input("EAD", None, 100, _AMOUNT, POSITIVE)
    rate = sheet.input("Discount rate", None, 0.08, _SHARE, RATE)
    sheet.heading("Flows", "The first row is the default. Costs and drawings are negative.")
    head = sheet.header("Date", "Amount", "Present value")
    for year, amount in ((2021, 0), (2022, -5), (2022, -10), (2022, 30), (2023, 50)):
        date, cash = (checked(f"{at}{sheet.row}", rule) for at, rule in (("A", DATE), ("B", NUMBER)))
        value = F(f"{cash}/(1+{checked(rate, RATE)})^(({date}-$A${head + 1})/365)")
        sheet.line(given(dt.date(year, 1, 1), _DAY, DATE), given(amount, _AMOUNT, NUMBER), value, format=_AMOUNT)
    dates, amounts, values = (sheet.area(head + 1, column, sheet.row - 1) for column in (1, 2, 3))
    sheet.heading("LGD", "Drawings add to the loss alone here, as §141 has it for retail.")
    for label, formula in (
        ("By LGD_WORKOUT", f"LGD_WORKOUT({ead},$A${head + 1},{dates},{amounts},{rate})"),
        ("By the present values", f"MAX(1-SUM({values})/{checked(ead, POSITIVE)},0)"),
    ):
        sheet.line(label, F(formula), format="0.0000%")


def build() -> Study:
    book = tomllib.loads(data_text("small_book.toml"))
    study = Study(
        "Realised LGD, formula by formula",
        "A small, made-up book of defaults and cash flows",
        "Every step from cash flows to the long-run average LGD is an ordinary formula here, so that a validator can "
        f"follow it. There is room for {DEFAULTS} defaults and {FLOWS} flows. Realised LGD on the ribbon takes a whole "
        "book, and gives the same figures for this one.",
        "Three of the flows are left out on purpose, to show the reconciliation. A projection from so few cases "
        "shows the method, and is no estimate.",
    )
    results = study.sheet("Results", "Averages and reconciliation", "Each default weighs the same.", (32, 14, 14, 40))
    _results(results, book)
    _defaults(study.sheet("Defaults", "Defaults", "A row for each.", [13.5] * 8), book["defaults"])
    _flows(study.sheet("Flows", "Cash flows", "A row for each.", [*[11] * 6, 17, *[10] * 5]), book["flows"])
    _cases(study.sheet("LGD", "Each case's LGD", "Floored at 0, and not capped.", [7, *[11] * 12]))
    _ages(study.sheet("Projection", "What open cases have still to bring", "Ages are in 30-day months.", [12.5] * 13))
    curve = study.sheet("Curve", "The recovery curve", "From the balances and the flows.", [12] * 10)
    balances = study.sheet(
        "Balances", "Balances by month in default", "At each month's start.", [11, *[7.5] * DEFAULTS]
    )
    _balances(balances)
    _curve(curve, balances)
    _one_default(
        study.sheet("One default", "One default in one cell", "LGD_WORKOUT discounts as XNPV does.", (26, 14, 14, 30))
    )
    return study.finish("EBA/GL/2017/16, Guidelines on PD and LGD estimation, §§101 and 131–160. The book is made up.")
