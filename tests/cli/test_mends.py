"""Each refusal of reading names a mend, and the mend works when it is followed."""

import re

import openpyxl
import pytest

RATES = [0.021, 0.024, 0.033, 0.041, 0.036, 0.027, 0.022, 0.018]
LGDS = [0.28, 0.33, 0.22, 0.39, 0.35, 0.3, 0.25, 0.19]
YEARS = range(2011, 2019)


def table(head, row, mark=",", years=YEARS, more=""):
    """`row` is a format of the year y, its step n, the default rate r, the defaults d and the LGD l."""
    lines = (
        row.format(y=y, n=y - 2010, r=RATES[y % 8], p=100 * RATES[y % 8], d=round(1000 * RATES[y % 8]), l=LGDS[y % 8])
        for y in years
    )
    return "\n".join([head, *lines, more]).replace(",", mark)


def loans(head, row):
    """Forty loans a year, of which `flag` marks the first few."""
    lines = (
        row.format(y=y, at=at, id=f"L{y}{at}", flag=int(at < 2 + y % 8), l=round(LGDS[(y + at) % 8] + y % 3 / 10, 2))
        for y in YEARS
        for at in range(40 if "flag" in row else 2 + y % 8)
    )
    return "\n".join([head, *lines, ""])


PLAIN = table("year,dr,lgd", "{y},{r},{l}")
COUNTS = table("year,defaults,lgd", "{y},{d},{l}")
QUARTERS = table("date,dr,lgd", "{y}Q1,{r},{l}\n{y}Q2,{r},{l}\n{y}Q3,{r},{l}\n{y}Q4,{r},{l}")
LOANS = loans("id,year,default,lgd", "{id},{y},{flag},{l}")
DEFAULTS = loans("id,default date,segment,lgd", "{id},{y}-06-30,homes,{l}")
OBLIGORS = table("year,segment,obligors", "{y},homes,40")
ECONOMY = table("year,u", "{y},{n}", years=range(2009, 2019))
LONG = table("year,measure,value", "{y},dr,{r}\n{y},lgd,{l}")

# The files, the flags, the words of the mend, and the flags or files after following it. Where those are left out,
# the words are `name=value` settings, and are added as the message has them.
CASES = {
    "amounts under unknown headers": (
        loans("id,year,default,gone,lent", "{id},{y},{flag},{l},1"),
        "",
        "name the columns loss and ead",
        "--loss gone --ead lent",
    ),
    "percents": (table("year,dr,lgd", "{y},{p},{l}"), "", "percent=dr"),
    "percents, by the header": (
        table("year,dr,lgd", "{y},{p},{l}"),
        "",
        "add (%)",
        {"file": table("year,dr (%),lgd", "{y},{p},{l}")},
    ),
    "a total": (PLAIN + "Total,0.2,2", "", "where=year!=Total"),
    "stacked": (table("book,year,dr,lgd", "a,{y},{r},{l}\nb,{y},{r},0.3"), "", "where=book=a"),
    "stacked, each": (table("book,year,dr,lgd", "a,{y},{r},{l}\nb,{y},{r},{l}"), "", "by=book"),
    "stacked two ways": (
        table("land,book,year,dr,lgd", "x,a,{y},{r},{l}\nx,b,{y},{r},{l}\nz,a,{y},{r},{l}"),
        "",
        "where=land=x and where=book=a",
    ),
    "stacked and undated": (table("pile,step,dr,lgd", "a,{n},{r},{l}\nb,{n},{r},{l}"), "", "where=pile=a"),
    "stacked and unnumbered": (table("segment,dr,lgd", "a,{r},{l}\nb,{r},{l}"), "", "by=segment"),
    "a period twice": (PLAIN + "2018,0.5,0.5", "", "keep one row for each", {"file": PLAIN}),
    "a loss rate that is an LGD": (PLAIN.replace("lgd", "loss rate"), "", "lgd=loss rate"),
    "a decimal mark": (table("year,defaults,n,lgd", "{y},{d},1.000,{d}%", ";"), "", "decimal=comma"),
    "two decimal marks": (PLAIN + '2019,0.02,"0,3"', "", "one way", {"file": PLAIN + "2019,0.02,0.3"}),
    "day or month first": (
        "date,dr,lgd\n" + "".join(f"{at + 1}/{at + 2}/2008,{RATES[at]},{LGDS[at]}\n" for at in range(8)),
        "",
        "date_order=day_first",
    ),
    "no such column": (PLAIN, "--lgd severity2", "give one of year, dr, lgd", "--lgd lgd"),
    "no usual header": (PLAIN.replace("lgd", "x"), "", "--lgd", "--lgd x"),
    "two usual headers": (table("year,dr,odr,lgd", "{y},{r},{r},{l}"), "", "--default-rate", "--default-rate odr"),
    "one header twice": (table("year,dr,x,x", "{y},{r},{l},{l}"), "--lgd x", "C:C", "--lgd C:C"),
    "no such value": (
        table("book,year,dr,lgd", "a,{y},{r},{l}"),
        "--where book=b",
        "its values are a",
        "--where book=a",
    ),
    "no such period": (PLAIN, "--periods 1990:1995", "2011 to 2018", "--periods 2011:2018"),
    "counts alone": (COUNTS, "", "give obligors as a number", "--obligors 1000"),
    "no obligors in the column": (table("year,dr,lgd,obligors", "{y},{r},{l},"), "", "obligors=none"),
    "an error cell": (PLAIN + "2019,#N/A,0.3", "", "clear it", {"file": PLAIN + "2019,,0.3"}),
    "a separator in a value": (
        PLAIN + "2019,0.02,0.3,1",
        "",
        "head every column",
        {"file": PLAIN.replace("lgd", "lgd,x") + "2019,0.02,0.3,1"},
    ),
    "a loss without defaults": (
        table("year,dr,loss rate", "{y},{r},0.005") + "2019,0,0.01",
        "",
        "with periods",
        "--periods :2018",
    ),
    "no whole year": (table("date,dr,lgd", "{y}Q1,{r},{l}\n{y}Q2,{r},{l}"), "--annual", "leave annual out", None),
    "annual without dates": (
        PLAIN.replace("year", "x", 1).replace("\n20", "\nx"),
        "--annual",
        "give a period column",
        {"file": PLAIN},
    ),
    "a wrong encoding": (
        PLAIN.replace("year", "année").encode("cp1252"),
        "--encoding utf-8",
        "another --encoding",
        "--encoding cp1252",
    ),
    "two values in a long table": (LONG + "2018,dr,0.5", "", "where=year!=2018"),
    "loans under other headers": (
        LOANS.replace("default", "bad").replace("id,", "key,"),
        "",
        "with defaulted",
        "--defaulted bad",
    ),
    "defaults under other headers": (loans("year,lgd,x", "{y},{l},{at}"), "--obligors 40", "defaulted=all"),
    "defaults alone": (DEFAULTS, "", "--obligor-table FILE", {"obligor-table": OBLIGORS}),
    "defaults alone, one number": (DEFAULTS, "", "one number as obligors", "--obligors 40"),
    "a flag headed as a count": (LOANS.replace("default", "defaults"), "", "with defaulted", "--defaulted defaults"),
    "loans with a loss rate": (LOANS.replace("lgd", "x"), "--loss-rate x", "lgd=x", "--lgd x"),
    "a loss in percent": (loans("year,default,loss(%),ead", "{y},{flag},4{at},90"), "", "lgd=loss(%)"),
    "losses as negative amounts": (
        loans("year,default,loss,ead", "{y},{flag},-{l},1"),
        "",
        "as a positive amount",
        {"file": loans("year,default,loss,ead", "{y},{flag},{l},1")},
    ),
    "a loss in another unit": (
        loans("year,default,loss,ead", "{y},{flag},{l},0.001"),
        "",
        "in one unit",
        {"file": loans("year,default,loss,ead", "{y},{flag},{l},1")},
    ),
    "a default without a date": (
        loans("year,default date,lgd", "{y},{y}-06-30,{l}") + "2012,,0.5",
        "--period year --obligors 40",
        "defaulted=all",
    ),
    "one percent sign in a driver": (
        {"file": PLAIN, "economy": ECONOMY.replace("2012,2", "2012,2%")},
        "--pd-driver u",
        "percent=u",
    ),
    "a driver of another kind": (
        table("year,dr,lgd,gdp(nominal)", "{y},{r},{l},{n}"),
        "--pd-driver gdp(real)",
        "gdp(nominal)",
        "--pd-driver gdp",
    ),
    "stacked, in years and quarters": (
        table("year,quarter,book,dr,lgd", "{y},Q1,a,{r},{l}\n{y},Q2,a,{r},{l}\n{y},Q1,b,{r},{l}\n{y},Q2,b,{r},{l}"),
        "",
        "where=book=a",
    ),
    "a loan twice": (LOANS + "L20110,2011,0,", "", "id=none"),
    "large LGDs": (LOANS + "X,2013,1,3.2\nY,2014,1,3.2\nZ,2015,1,3.2", "", "fraction=lgd"),
    "a loss without an exposure": (loans("year,default,loss,x", "{y},{flag},{l},1"), "", "--ead", "--ead x"),
    "a year without obligors": (
        {"file": DEFAULTS, "obligor-table": OBLIGORS.replace("2018", "2019")},
        "",
        "with periods",
        "--periods :2017",
    ),
    "a segment without obligors": (
        {"file": DEFAULTS + "X,2012-01-01,cars,0.5", "obligor-table": OBLIGORS},
        "",
        "where=segment!=cars",
    ),
    "a total of obligors": (
        {"file": DEFAULTS, "obligor-table": OBLIGORS + "2018,Total,40"},
        "",
        "where=obligor_table:segment!=Total",
    ),
    "obligors by year, defaults by quarter": (
        {"file": QUARTERS, "obligor-table": table("year,n", "{y},1000")},
        "",
        "set annual",
        "--annual",
    ),
    "a yearly driver for quarters": (
        {"file": QUARTERS, "economy": ECONOMY},
        "--pd-driver u",
        "set annual",
        "--pd-driver u --annual",
    ),
    "an economy that ends early": (
        {"file": PLAIN, "economy": ECONOMY.split("2017")[0]},
        "--pd-driver u",
        "for 2018",
        "--pd-driver u --periods :2017",
    ),
    "growth of a rate": (
        {"file": PLAIN, "economy": table("year,u", "{y},-{p}")},
        "--pd-driver growth(u)",
        "change(…)",
        "--pd-driver change(u)",
    ),
    "an economy of two countries": (
        {"file": table("land,year,dr,lgd", "x,{y},{r},{l}"), "economy": table("land,year,u", "x,{y},{n}\nz,{y},{p}")},
        "--pd-driver u",
        "where=economy:land=x",
    ),
    "an undated economy": (
        {"file": PLAIN, "economy": table("u,when", "{n},{y}")},
        "--pd-driver u",
        'head one "period"',
        {"economy": table("u,period", "{n},{y}")},
    ),
}


def command(folder, files):
    words = ["fit", "joint"]
    for name, content in files.items():
        (path := folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        words += [path] if name == "file" else [f"--{name}", path]
    return [*words, "--bootstrap", 0]


@pytest.mark.parametrize("case", CASES)
def test_the_mend_works(downturn, tmp_path, case):
    files, flags, words, *followed = CASES[case]
    files, flags = files if isinstance(files, dict) else {"file": files}, flags.split()
    assert words in downturn.refusal(*command(tmp_path, files), *flags)
    if not followed:
        for name, value in (re.fullmatch(r"(\w+)=(.+)", item).groups() for item in words.split(" and ")):
            flags += ["--" + name.replace("_", "-"), value]
    elif isinstance(followed[0], dict):
        files = files | followed[0]
    else:
        flags = (followed[0] or "").split()
    result = downturn.json(*command(tmp_path, files), *flags)
    assert all(each["n_obs"] >= 6 for each in result.get("by", {"": result}).values())


def test_the_sheet_of_a_second_file_is_chosen_by_its_own_flag(downturn, tmp_path):
    book = openpyxl.Workbook()
    for line in ECONOMY.splitlines():
        book.active.append(line.split(","))
    book.copy_worksheet(book.active)
    book.save(path := tmp_path / "economy.xlsx")
    words = (*command(tmp_path, {"file": PLAIN}), "--economy", path, "--pd-driver", "u")
    assert "--economy-sheet" in downturn.refusal(*words)
    assert downturn.json(*words, "--economy-sheet", "Sheet")["n_obs"] == 8
