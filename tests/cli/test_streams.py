"""Output to a pipe."""

import os
import subprocess
import sys

COMMAND = [sys.executable, "-m", "downturn_cli", "eval"]


def test_a_narrow_code_page_gets_signs_spelled_out():
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*COMMAND, '"Rösch: 1 − ρ × 李"'], env=env, capture_output=True, check=True)
    assert done.stdout.decode("cp1252").strip() == "Rösch: 1 - rho × \\u674e"


def test_a_reader_that_stops_early_draws_no_complaint():
    formula = 'IF(SEQUENCE(5000),REPT("x",200))'
    with subprocess.Popen([*COMMAND, formula], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


def test_so_too_where_the_system_calls_it_an_invalid_argument():
    code = (
        "import click, downturn_cli.main as cli\n"
        "def gone(*_, err=False): raise OSError(22, 'Invalid argument')\n"
        "click.echo = gone; cli.main(['eval', '1'])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)
    assert (done.stderr, done.returncode) == (b"", 1)
