"""What a set-up sheet says beside a setting's cell."""

import re

from downturn_addin.framework.job import Input
from downturn_addin.framework.options import Option
from downturn_addin.tables import headers


def help_of(row: Option | Input) -> str:
    help = row.explanation if isinstance(row, Option) else f"{'Required. ' * row.required}{row.help}."
    return help + " Copy the row to give more." * row.many


def usual_header(option: Option) -> str:
    """The first of those by which its column is found."""
    listed = headers.usual(option.meaning) if option.meaning in headers.SYNONYMS else option.meaning
    return re.split("[,;]", listed)[0].replace("_", " ")


def looks_for(option: Option) -> str:
    """Until a run says what it found. It stays true whatever data is pasted in."""
    return f'Looks for "{usual_header(option)}"'
