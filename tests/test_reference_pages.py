"""What the references describe only once is still found, with its right meaning, by the rule that the page states."""

import re
from pathlib import Path

import pytest

from downturn_addin.functions import GROUPS
from tools.function_reference import describe

DOCS = Path(__file__).parents[1] / "docs"


def under(page, heading):
    """The text from a heading to the next of any level."""
    return re.search(rf"(?ms)^#+ {re.escape(heading)}\n(.*?)(?=^#|\Z)", (DOCS / page).read_text("utf-8"))[1]


@pytest.mark.parametrize("group", GROUPS)
def test_the_nearest_description_of_an_argument_is_its_own(group):
    for function in GROUPS[group]:
        text = "".join(under("functions.md", heading) for heading in (function.name, group, "Common arguments"))
        assert function.signature in text
        assert [re.search(rf"(?m)^- `{arg.name}`: .*", text)[0] for arg in function.args] == [
            *map(describe, function.args)
        ]
