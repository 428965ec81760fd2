"""The plain label and the help of each setting and input."""

import json

import pytest

from downturn_addin.jobs import JOBS
from tests.test_released import RELEASED


def rows_of(job):
    return [*job.inputs, *job.options.values()]


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_label_or_a_name_stands_for_one_row_whatever_its_case(job):
    spellings = [{text.casefold().replace("_", " ") for text in (row.name, row.label)} for row in rows_of(job)]
    assert len(set().union(*spellings)) == sum(map(len, spellings))


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_labels_are_short_words_and_help_lacks_only_its_last_stop(job):
    for row in rows_of(job):
        assert ("_" in row.label, len(row.label) <= 32) == (False, True), row.label
        assert (row.help[0].isupper(), row.help.endswith(".")) == (True, False), row.help


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_a_job_has_few_choices_and_each_table_that_a_setting_waits_for(job):
    assert sum(option.section == "choice" for option in job.options.values()) <= 10
    assert {option.beside for option in job.options.values()} <= {"", *(source.name for source in job.inputs)}


@pytest.mark.parametrize("path", sorted(RELEASED.glob("labels_*.json")), ids=lambda path: path.name)
def test_a_released_label_stays_with_its_setting(path):
    jobs = {job.command: job for job in JOBS.values()}
    for command, labels in json.loads(path.read_text("utf-8")).items():
        assert labels.items() <= {row.name: row.label for row in rows_of(jobs[command])}.items()


def test_a_stored_sheet_of_format_2_still_gives_its_result(downturn):
    (found,) = downturn.json("run", RELEASED / "setups" / "format_2_calibrate.xlsx")["runs"].values()
    assert (found["downturn_lgd"], found["audit"]["data_hash"][:16]) == (
        pytest.approx(0.713095, abs=1e-6),
        "e9d9d3ef6f185c99",
    )
