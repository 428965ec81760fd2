"""Asset classes as Basel, COREP and the EBA's publications write them.

A label is listed only if it settles the risk-weight formula. "Retail" and "Retail - SME" do not, nor do public
bodies, which a supervisor may treat as banks or as sovereigns. Case, spaces and punctuation do not count.
"""

CLASS_LABELS = {
    "corporate": (
        "corporates",
        "corp",
        "general corporate",
        "general corporates",
        "corporate other",
        "corporates other",
        "other corporates",
        "corporates of which other",
        "sme",
        "sme corporate",
        "corporate sme",
        "corporates sme",
        "corporates of which sme",
        "large corporate",
        "large corporates",
        "corporates large",
        "corporates of which large corporates",
        "specialised lending",
        "specialized lending",
        "corporate specialised lending",
        "corporates specialised lending",
        "corporates of which specialised lending",
        "corporates purchased receivables",
        "project finance",
        "object finance",
        "commodities finance",
        "income-producing real estate",
        "ipre",
    ),
    "bank": ("banks", "institution", "institutions", "credit institutions"),
    "sovereign": (
        "sovereigns",
        "central government",
        "central governments",
        "central banks",
        "central governments and central banks",
        "central governments or central banks",
        "central governments & central banks",
        "central banks and central governments",
    ),
    "large_financial": ("large financials", "large financial sector entities", "unregulated financial institutions"),
    "hvcre": ("high-volatility commercial real estate",),
    "mortgage": (
        "mortgages",
        "residential mortgage",
        "residential mortgages",
        "retail mortgage",
        "retail mortgages",
        "retail residential mortgage",
        "retail residential mortgages",
        "retail secured by residential real estate",
        *(
            f"retail secured {by}{size}"
            for by in ("on real estate property", "by real estate property", "by real estate", "by immovable property")
            for size in ("", " sme", " non-sme", " of which sme", " of which non-sme")
        ),
    ),
    "qrre": (
        "qrre revolver",
        "qrre revolvers",
        "retail qrre",
        "qualifying revolving",
        "qualifying revolving retail",
        "qualifying revolving retail exposures",
        "retail qualifying revolving",
    ),
    "qrre_transactor": ("qrre transactors",),
    "other_retail": (
        "retail other",
        "retail other sme",
        "retail other non-sme",
        "retail other retail",
        "retail other retail of which sme",
        "retail other retail of which non-sme",
        "other retail sme",
        "other retail non-sme",
    ),
}
