import os
import subprocess
import sys
import time
from functools import partial

import pytest

from downturn import InputError
from downturn_templates import BUILDERS, TEMPLATES, build, build_all
from downturn_templates.parallel import run_all


def quiet(done, total):
    pass


def meet(folder):
    """Returns only once two processes are in it, so that neither can take every task."""
    (folder / str(os.getpid())).touch()
    deadline = time.monotonic() + 120
    while len(list(folder.iterdir())) < 2:
        assert time.monotonic() < deadline, "no other process came"
        time.sleep(0.01)
    print("a task may print")
    return os.getpid()


def meet_then(folder, home, here, elsewhere):
    return here() if meet(folder) == home else elsewhere()


def refuse():
    raise InputError("the table is empty; fill it", setting="table")


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture
def started(monkeypatch):
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1])
    return processes


def test_two_processes_share_the_tasks_and_the_results_keep_their_order(tmp_path):
    steps = []
    tasks = [partial(meet, tmp_path)] * 2 + [partial(bytes, size) for size in (3, 1_000_000, 2)]
    first, second, *rest = run_all(tasks, lambda *step: steps.append(step), 1)
    assert first != second and os.getpid() in (first, second)
    assert rest == [bytes(3), bytes(1_000_000), bytes(2)]
    assert steps == sorted(steps) and steps[-1] == (5, 5)


@pytest.mark.parametrize("python", ["", None, "no such python"])
def test_where_no_process_can_start_this_one_does_the_work(monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    assert run_all([os.getpid] * 3, quiet, 2) == [os.getpid()] * 3


@pytest.mark.parametrize("failure", [partial(os._exit, 1), refuse])
def test_what_another_process_fails_to_do_is_done_here_without_a_word(tmp_path, capfd, failure):
    task = partial(meet_then, tmp_path, os.getpid(), os.getpid, failure)
    assert run_all([task] * 2, quiet, 1) == [os.getpid()] * 2
    assert capfd.readouterr().err == ""


def test_a_task_that_cannot_be_sent_is_done_here():
    assert run_all([lambda: 1, lambda: 2, lambda: 3], quiet, 1) == [1, 2, 3]


def test_a_refusal_is_raised_whole():
    with pytest.raises(InputError, match="the table is empty") as raised:
        run_all([refuse, int, int], quiet, 1)
    assert raised.value.setting == "table"


def test_ctrl_c_stops_the_other_process_in_the_middle_of_its_task(tmp_path, started):
    task = partial(meet_then, tmp_path, os.getpid(), interrupt, partial(time.sleep, 600))
    with pytest.raises(KeyboardInterrupt):
        run_all([task] * 2, quiet, 1)
    assert [process.returncode not in (None, 0) for process in started] == [True]


def test_every_template_has_one_builder():
    names = [builder.args[0] for builder in BUILDERS if getattr(builder, "func", None) is build]
    assert sorted(names) == sorted([*TEMPLATES, "starter"])


def test_a_workbook_is_the_same_whichever_process_builds_it(tmp_path, monkeypatch):
    monkeypatch.setattr("downturn_templates.parallel.spare_processors", lambda: 1)
    scenarios = partial(build, "scenarios")
    first, second = build_all(builders=[partial(meet_then, tmp_path, os.getpid(), scenarios, scenarios)] * 2)
    assert first == second and list(first.files) == ["scenarios.xlsx", "portable/scenarios.xlsx"]
