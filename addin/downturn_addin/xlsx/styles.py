"""How cells look."""

from typing import Any

NAVY, GREY, RULE = "#1F3864", "#595959", "#D9D9D9"
# The Okabe-Ito colours, which readers with colour blindness can tell apart, led by the workbooks' navy.
COLOURS = (NAVY, "#D55E00", "#009E73", "#56B4E9", "#CC79A7", "#E69F00", "#7F7F7F", "#0072B2", "#000000")

BASE = {"font_name": "Calibri", "font_size": 10.5, "valign": "vcenter"}
_RULED = {"bottom": 1, "bottom_color": RULE}
_HEADER = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True}
_PARTED = {"left": 1, "left_color": "#8497B0"}  # so that two headers that fill their columns do not read as one
_INPUT = {"font_color": "#0000CC", "bg_color": "#FFF9E5", "border": 1, "border_color": RULE}
_TOTAL = {"bold": True, "top": 1, "bottom": 1, "bg_color": "#EEF2F8"}
_ANSWER = {"font_color": NAVY, "bg_color": "#E4ECF7", "bottom": 1, "bottom_color": "white"}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "subtitle": {"font_color": GREY, "text_wrap": True, "valign": "top"},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 2, "bottom_color": NAVY},
    "answer": {**_ANSWER, "bold": True, "font_size": 12, "align": "left", "text_wrap": True},
    "answer_figure": {**_ANSWER, "bold": True, "font_size": 14, "align": "right"},
    "answer_remark": {**_ANSWER, "text_wrap": True, "indent": 1},
    "note": {"font_size": 10, "font_color": GREY, "text_wrap": True},
    "body": {"text_wrap": True, "valign": "top"},
    "warning": {"font_color": "#9C0006", "bg_color": "#FDE9E7", "text_wrap": True},
    "notice": {"font_size": 10, "bold": True, "font_color": "#9C0006", "text_wrap": True},
    "header": {**_HEADER, **_PARTED, "align": "right"},
    "header_left": {**_HEADER, "align": "left"},
    "header_centre": {**_HEADER, **_PARTED, "align": "center"},
    "header_remark": {**_HEADER, "align": "left", "indent": 1},
    "label": {**_RULED, "align": "left", "text_wrap": True},
    "word": {**_RULED, "align": "right"},
    "value": {**_RULED, "align": "right"},
    "verdict": {**_RULED, "align": "center"},
    "total": {**_TOTAL, "align": "right"},
    "total_label": {**_TOTAL, "align": "left"},
    "printed": {**_RULED, "font_color": GREY, "italic": True, "align": "right"},
    "remark": {**_RULED, "font_size": 10, "font_color": GREY, "text_wrap": True, "indent": 1},
    "refusal": {**_RULED, "font_color": "#C00000", "bold": True, "font_size": 10, "text_wrap": True, "indent": 1},
    "input": {**_INPUT, "align": "right"},
    "input_label": {**_INPUT, "align": "left"},
    "input_centre": {**_INPUT, "align": "center"},
    "input_text": {**_INPUT, "align": "left", "text_wrap": True},
    "loose": {"align": "right"},
    "loose_label": {"align": "left"},
    "loose_remark": {"font_size": 10, "text_wrap": True, "indent": 1},
}
LINK = {"font_color": "#0563C1", "underline": 1}
DATE = "yyyy-mm-dd"
_GOOD, _FAIR, _BAD = (
    {"font_color": font, "bg_color": fill}
    for font, fill in (("#1E6B34", "#E3F3E6"), ("#7F6000", "#FFF2CC"), ("#9C0006", "#FDE9E7"))
)
VERDICTS = {
    "reproduced": _GOOD,
    "differs, explained": _FAIR,
    "differs": _BAD,
    "refit, same": _GOOD,
    "refit, near": {"font_color": GREY, "bg_color": "#EDEDED"},
    "refit, differs": _BAD,
    "pass": _GOOD,
    "FAIL": _BAD,
    "BAD ROW": _BAD,
    "yes": _GOOD,
    "NO": _BAD,
    "green": _GOOD,
    "amber": _FAIR,
    "red": _BAD,
}
