"""Plant faults in a copy of the engine, one at a time, and list those that no test notices.

    pip install cosmic-ray
    python -m tools.mutants "workout/*.py" "tests/engine/test_workout*.py" --sample 300

The faults are Cosmic Ray's. Its own runner starts Python and every test afresh for each, which takes hours here. This
one forks, so it needs Linux or macOS, and runs only the tests that reach the changed statement, likeliest first.
"""

import argparse
import ast
import gc
import importlib
import inspect
import os
import random
import re
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import accumulate
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).parents[1]
# One likely slip for each operator, of the dozen that Cosmic Ray offers. None changes a string.
SLIPS = re.compile(
    "_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|FloorDiv_Mul|Mod_FloorDiv|Pow_Mul|BitAnd_BitOr|BitOr_BitAnd|Eq_NotEq|NotEq_Eq"
    "|Lt_GtE|LtE_Gt|Gt_LtE|GtE_Lt|Delete_USub|Delete_Not|Delete_Invert)$|AndWithOr|OrWithAnd|WithTrue|WithFalse|Number"
)
LIBRARIES = ("pandas", "scipy.stats", "scipy.optimize", "mpmath", "hypothesis.strategies", "openpyxl", "xlsxwriter")
MOST_SECONDS = 60  # of processor time, past which a mutant counts as killed


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int


class Reach:
    """A pytest plug-in that records each test's time and the lines that it runs in some files."""

    def __init__(self, paths: list[Path]) -> None:
        self.files, self.test = set(map(str, paths)), ""
        self.tests: dict[tuple[str, int], set[str]] = defaultdict(set)
        self.seconds: dict[str, float] = {}
        self.words: dict[str, set[str]] = {}

    def trace(self, frame, event, _):
        if frame.f_code.co_filename not in self.files:
            return None
        self.tests[frame.f_code.co_filename, frame.f_lineno].add(self.test)
        return self.trace

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        self.test, start = item.nodeid, time.process_time()
        sys.settrace(self.trace)
        result = yield
        sys.settrace(None)
        self.seconds[item.nodeid] = time.process_time() - start
        self.words[item.nodeid] = words_of(item.nodeid + inspect.getsource(item.function))
        return result

    def tests_of(self, mutant: Mutant, seconds: float) -> list[str]:
        """Those that reach it, for about so long in all. Quick ones that share its words come first."""
        source = mutant.path.read_text()
        statements = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.stmt)]
        around = [node for node in statements if node.lineno <= mutant.line <= node.end_lineno]
        own, lines = around[-1], range(around[-1].lineno, around[-1].end_lineno + 1)
        if own.col_offset == 0 or isinstance(own, ast.AnnAssign):  # a constant may bear on any line of its file
            lines = range(source.count("\n") + 1)
        tests = set().union(*(self.tests.get((str(mutant.path), line), ()) for line in lines))
        words = words_of(f"{mutant.path.stem} {getattr(around[0], 'name', '')} {ast.get_source_segment(source, own)}")
        spread = Counter(word for test in tests for word in self.words[test] & words)

        def promise(test: str) -> float:
            return (0.01 + sum(1 / spread[word] for word in self.words[test] & words)) / self.seconds[test]

        best = sorted(tests, key=promise, reverse=True)
        spent = accumulate(map(self.seconds.__getitem__, best), initial=0)
        return [test for test, before in zip(best, spent, strict=False) if before < seconds]


def words_of(text: str) -> set[str]:
    return {word[:5] for word in re.findall("[a-z]{4,}", text.lower())}


def mutants_of(path: Path) -> Iterator[Mutant]:
    nodes = list(ast_nodes(get_ast(path.read_text())))
    for name in filter(SLIPS.search, sorted(operator_names())):
        operator = get_operator(name)()
        places = [(node, start) for node in nodes for start, _ in operator.mutation_positions(node)]
        for occurrence, (node, (line, _)) in enumerate(places):
            is_second_of_a_number = "Number" in name and occurrence % 2
            if not (is_second_of_a_number or node.search_ancestor("fstring", "tfpdef", "decorator", "raise_stmt")):
                yield Mutant(path, line, name, occurrence)


def forked(work: Callable[[], object]) -> object:
    """What `work` returns in a process that has not yet imported the engine; None if that dies."""
    reader, writer = get_context("fork").Pipe(duplex=False)
    if not (child := os.fork()):
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            writer.send(work())
        finally:
            os._exit(0)
    writer.close()
    try:
        return reader.recv()
    except EOFError:
        return None
    finally:
        os.waitpid(child, 0)


def passes(tests: list[str], *plugins: object) -> bool:
    return pytest.main(["-xq", "--tb=no", "-o", "addopts=--import-mode=importlib", *tests], list(plugins)) == 0


def survives(mutant: Mutant, tests: list[str]) -> str:
    """The changed line if every test passes with it, and otherwise nothing."""
    source = mutant.path.read_text()
    changed = mutate_code(source, get_operator(mutant.operator)(), mutant.occurrence)

    def run() -> bool:
        signal.setitimer(signal.ITIMER_VIRTUAL, MOST_SECONDS)
        return passes(tests)

    compiled = Path(importlib.util.cache_from_source(str(mutant.path)))
    mutant.path.write_text(changed)
    compiled.unlink(missing_ok=True)  # Python would not notice a change of the same size in the same second
    has_survived = not tests or forked(run)
    mutant.path.write_text(source)
    compiled.unlink(missing_ok=True)
    return changed.splitlines()[mutant.line - 1].strip() if has_survived else ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("modules", help="patterns under engine/downturn, parted by spaces")
    parser.add_argument("tests", help="patterns of test files, parted by spaces")
    parser.add_argument("--sample", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=float("inf"), help="of tests for each mutant")
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of an earlier run's survivors")
    given = parser.parse_args()
    for library in LIBRARIES:
        importlib.import_module(library)
    gc.freeze()  # or each fork spends its time sweeping the libraries
    with tempfile.TemporaryDirectory() as folder:
        engine = shutil.copytree(ROOT / "engine" / "downturn", Path(folder) / "downturn")
        sys.path.insert(0, folder)
        paths = sorted(path for pattern in given.modules.split() for path in engine.glob(pattern))
        files = sorted(str(path) for pattern in given.tests.split() for path in ROOT.glob(pattern))
        reach = Reach(paths)
        if not (reach := forked(lambda: passes(files, reach) and reach)):
            sys.exit("The tests fail without any mutant.")
        mutants = [mutant for path in paths for mutant in mutants_of(path)]
        random.Random(given.seed).shuffle(mutants)
        numbers, survivors = given.only or range(min(given.sample, len(mutants))), 0
        for number in numbers:
            mutant = mutants[number]
            line = survives(mutant, reach.tests_of(mutant, given.seconds))
            survivors += bool(line)
            print(number, f"{mutant.path.relative_to(engine)}:{mutant.line}", line or "killed", flush=True)
        print(f"{len(numbers) - survivors} killed of {len(numbers)} tried, from {len(mutants)}.")


if __name__ == "__main__":
    main()
