"""The number formats that reports share, so that one kind of figure looks the same in every job."""

COUNT = "#,##0"
AMOUNT = "#,##0.00"
LGD = "0.0%"  # and any other share that runs to tens of percent
RATE = "0.00%"  # a PD, a loss rate, capital, a step of an LGD, or an LGD in a listing
STATISTIC = "0.000"
P_VALUE = '[<0.001]"<0.001";0.000'
FLAG = '"TRUE";;"FALSE"'  # LibreOffice would show TRUE as 1
