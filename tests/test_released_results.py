"""Release 0.2 built its results from `warnings` and `notes`, and later ones from `checks`. Both calls work."""

import json
import pickle
import pkgutil
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest

from downturn.results import note, warning
from downturn.workout import Realised, realised_lgd

RELEASED = Path(__file__).with_name("released")
BY_TEXTS = json.loads((RELEASED / "python_results_0.2.json").read_text())
CHECKS = (warning("thin", "Thin.", effect=0.02, setting="lag"), warning("old", "Old."), note("read", "Read.", effect=0))
TEXTS = {"warnings": ("One.", "Two."), "notes": ("Three.",)}
each_result = pytest.mark.parametrize("path", BY_TEXTS)


def stand_ins(names):
    """A value for each field that shows where it went."""
    return {name: pd.Series([name]) for name in names}


def with_checks(path):
    cls = pkgutil.resolve_name(path)
    return cls(**stand_ins(each.name for each in fields(cls)) | {"checks": CHECKS})


@each_result
@pytest.mark.parametrize("texts", [TEXTS, {"warnings": (), "notes": ()}, {"warnings": [], "notes": ["Three."]}])
def test_the_call_with_texts_works_however_many_are_given_by_position(path, texts):
    words = BY_TEXTS[path].split()
    for used in (words, [word for word in words if not word.endswith("=")]):
        given = {name: texts.get(name, value) for name, value in stand_ins(word.strip("=") for word in used).items()}
        for split in range(len(given) + 1):
            result = pkgutil.resolve_name(path)(*list(given.values())[:split], **dict(list(given.items())[split:]))
            assert (result.warnings, result.notes) == (tuple(given["warnings"]), tuple(given.get("notes", ())))
            assert all(getattr(result, name) is value for name, value in given.items() if name not in texts)


@each_result
def test_the_call_with_checks_works_by_position(path):
    cls = pkgutil.resolve_name(path)
    given = stand_ins(each.name for each in fields(cls)) | {"checks": CHECKS}
    given |= {"segment": "cards", "pools": ()} if "pools" in given else {}
    result = cls(*given.values())
    assert result.checks == CHECKS
    assert all(getattr(result, name) is value for name, value in given.items() if name != "checks")


@each_result
def test_a_copy_keeps_each_findings_kind_and_effect(path):
    result = with_checks(path)
    assert replace(result, **{fields(result)[0].name: None}).checks == CHECKS
    assert pickle.loads(pickle.dumps(result)).checks == CHECKS
    assert replace(result, checks=CHECKS[1:]).checks == CHECKS[1:]


@each_result
def test_replacing_the_texts_keeps_the_findings_that_stay(path):
    result, (thin, old, read) = with_checks(path), CHECKS
    assert replace(result, warnings=("Thin.", "Mine.")).checks == (thin, warning("other", "Mine."), read)
    assert replace(result, warnings=()).checks == (read,)
    assert replace(result, notes=("Mine.",)).checks == (thin, old, note("other", "Mine."))


def test_a_call_with_neither_is_refused():
    with pytest.raises(TypeError, match="checks"):
        pkgutil.resolve_name("downturn.fit.lgd:Scores")(pd.DataFrame(), {})


def test_a_realised_result_is_whole_without_the_fields_that_came_later():
    defaults = pd.DataFrame({"id": ["a", "b"], "default_date": "2020-01-31", "ead": 100, "outcome": "closed"})
    flows = pd.DataFrame({"id": ["a", "b"], "date": "2020-06-30", "kind": "recovery", "amount": [40, 60]})
    found = realised_lgd(defaults, flows, rate=0.05)
    rebuilt = Realised(*(getattr(found, name) for name in BY_TEXTS["downturn.workout:Realised"].split()))
    assert (rebuilt.contents(), rebuilt.summary()) == (found.contents(), found.summary())
    assert rebuilt.facilities.equals(found.facilities)
