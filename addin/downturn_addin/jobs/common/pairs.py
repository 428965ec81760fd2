"""List settings whose items are written NAME=VALUE."""

from collections.abc import Sequence

from downturn import InputError
from downturn_addin.values import shown


def pairs(items: Sequence[str], setting: str, example: str) -> dict[str, str]:
    """
    >>> pairs(["Prime rate = high"], "bad", "spread=high")
    {'Prime rate': 'high'}
    """
    found: dict[str, str] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not name or not value or name in found:
            raise InputError(f"{setting} holds {shown(item)}; give each name once, as in {example}", setting=setting)
        found[name] = value
    return found
