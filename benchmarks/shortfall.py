"""What ES_RS costs beside VAR_RS, in CPU time, the two taking turns."""

import time
import timeit
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.speed import shown
from downturn.portfolio import es_rs, var_rs
from validation.cases import CASES

TARGET = 3


def table() -> Iterator[str]:
    pds = np.linspace(0.005, 0.1, 1_000)
    works = {
        "One cell": (0.034, 0.397, 0.077, 0.271, 0.533),
        "1,000 PDs": (pds, 0.397, 0.077, 0.271, 0.533),
        "1,000 PDs, negative rho": (pds, 0.397, 0.077, 0.271, -0.533),
        "1,000 points of the validated range": np.transpose(CASES["ES_RS"].draws(5_000)),
    }
    yield from (f"| Work | `VAR_RS` | `ES_RS` | Times as long | Within {TARGET} |", "|---" * 5 + "|")
    for name, args in works.items():
        timers = [timeit.Timer(partial(measure, *args), timer=time.process_time) for measure in (var_rs, es_rs)]
        var, es = np.min([[timer.timeit(1) for timer in timers] for _ in range(5)], axis=0)
        yield f"| {name} | {shown(var)} | {shown(es)} | {es / var:.1f} | {'yes' if es <= TARGET * var else 'NO'} |"
