"""What a back-test of the ELBE and the LGD in-default returns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from downturn.backtest.lights import TrafficLights
from downturn.backtest.result import with_light
from downturn.results import Finding, Result
from downturn.wording import counted, listing

ESTIMATES = {"elbe": "ELBE", "lgd_in_default": "LGD in-default"}
READINGS = {
    "elbe": "Two-sided: a small p means that the ELBE is too high or too low.",
    "lgd_in_default": "One-sided: a small p means that the LGD in-default is too low.",
}


@dataclass(frozen=True)
class DateTest:
    """One estimate's t-test at one reference date: on the whole book, or on one `segment` or one `bucket` of it.

    `variance` is of realised less estimated. `mean_other` is of the other estimate, which the ECB wants beside it.
    """

    months: float
    segment: str | None
    bucket: str | None
    defaults: int
    mean_estimated: float
    mean_other: float | None
    mean_realised: float
    t: float | None
    variance: float | None
    p_value: float | None
    light: str

    @property
    def date(self) -> str:
        return f"After {self.months:g} months" if self.months else "At default"

    @property
    def group(self) -> str | None:
        return self.segment or self.bucket


def _table(title: str, tests: Iterable[DateTest]) -> str:
    rows = [
        {
            title: ", ".join(filter(None, [test.date, test.group])),
            "Defaults": test.defaults,
            "Estimated": f"{test.mean_estimated:.1%}",
            "Realised": f"{test.mean_realised:.1%}",
            "t": with_light(test.t),
            "p": with_light(test.p_value, test.light),
        }
        for test in tests
    ]
    return pd.DataFrame(rows).to_string(index=False)


@dataclass(frozen=True, repr=False)
class InDefaultBacktest(Result):
    """`tests` has those of each of the `ESTIMATES` that was given. `from_curve` says that a table by age gave them."""

    tests: Mapping[str, Sequence[DateTest]]
    from_curve: bool
    limits: TrafficLights
    checks: tuple[Finding, ...]

    def whole_book(self, estimate: str) -> list[DateTest]:
        return [test for test in self.tests[estimate] if test.group is None]

    def by_group(self, estimate: str) -> list[DateTest]:
        """A curve has one estimate for a segment at a date, so its buckets would only repeat the segments."""
        return [test for test in self.tests[estimate] if test.segment or (test.bucket and not self.from_curve)]

    def finding(self, estimate: str) -> str:
        """Where the estimate fails, in a sentence or two."""
        tests, name = self.whole_book(estimate), ESTIMATES[estimate]
        lit = [test for test in tests if test.light in ("green", "amber", "red")]
        failed = [
            f"too {'low' if test.mean_realised > test.mean_estimated else 'high'} {test.date.lower()} ({test.light})"
            for test in lit
            if test.light != "green"
        ]
        if not lit:
            return f"The {name} gets no light at any reference date."
        passed = "green at every reference date" + " that has a light" * (len(lit) < len(tests))
        text = f"The {name} is {listing(failed) if failed else passed}."
        red = [f"{test.group} {test.date.lower()}" for test in self.by_group(estimate) if test.light == "red"]
        return text + f" Within the book it is red for {listing(red)}." * bool(red)

    def answer(self) -> Sequence[str]:
        tests = self.whole_book(next(iter(self.tests)))
        opening = f"{counted(tests[0].defaults, 'default')}, tested at {counted(len(tests), 'reference date')}."
        return [opening, *map(self.finding, self.tests)]

    def evidence(self) -> str:
        wholes = [f"{_table(ESTIMATES[name], self.whole_book(name))}\n{READINGS[name]}" for name in self.tests]
        groups = [_table(ESTIMATES[name], tests) for name in self.tests if (tests := self.by_group(name))]
        return "\n\n".join([*wholes, *groups])

    def contents(self) -> dict[str, Any]:
        tests = {name: [asdict(test) for test in self.tests.get(name, ())] for name in ESTIMATES}
        return tests | {"limits": asdict(self.limits)}

    @property
    def method(self) -> Sequence[str]:
        lines = [
            "These are the paired t-tests of the ECB's §§2.7.2.1 and 2.8.2.1. A realised LGD is on the balance at its "
            "reference date, from the later cash alone.",
            "Only ended workouts are tested. They lean to the quick ones, so an ELBE that allows for the open ones "
            "can look too high.",
            "The tests take defaults as independent. Those of one year share its economy, so over several years the "
            "p-values are too small.",
        ]
        fitted = "A curve that was made from these same defaults is tested only on how it fits them."
        return [*lines, *[fitted] * self.from_curve]
