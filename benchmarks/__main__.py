"""python -m benchmarks [PART ...]: print each part as a Markdown table; with none named, the timings."""

import sys
from collections.abc import Iterator
from itertools import chain

from benchmarks import commands, fit_rs, growth, hold_out, lgd, model, pools, shortfall, simulation, speed, templates


def _speed() -> Iterator[str]:
    yield from (
        "| Work | Peer | Ours | Peer's | Times faster | Target | Verdict | Largest gap in the answers |",
        "|---" * 8 + "|",
    )
    for race in chain(speed.races(), lgd.races()):
        yield race.row
        if race.gap > race.allowed:
            raise SystemExit(1)


TIMINGS = {
    "speed": _speed,
    "commands": commands.table,
    "model": model.table,
    "templates": templates.table,
    "pools": pools.speed,
    "shortfall": shortfall.table,
    "growth": growth.growth,
    "limits": growth.limits,
}
# Simulation studies, of minutes each.
STUDIES = {
    "appendix": lambda: simulation.appendix(1_000),
    "coverage": lambda: simulation.coverage(1_000),
    "vasicek-coverage": lambda: simulation.default_rate_coverage(500),
    "alarms": lambda: simulation.false_alarms(500),
    "sampling-noise": lambda: simulation.sampling_noise(300),
    "lgd-coverage": lgd.coverage,
    "lgd-alarms": lgd.alarms,
    "fit-rs": fit_rs.table,
    "pools-found": pools.recovery,
    "pools-false": pools.false_use,
    "hold-out": hold_out.federal_reserve,
    "factor-quantile": lambda: hold_out.simulated(1_000),
    "below-worst": lambda: hold_out.below_worst(200),
}

if __name__ == "__main__":
    parts = TIMINGS | STUDIES
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(f"{__doc__}\nThe parts: {', '.join(parts)}")
    for name in sys.argv[1:] or TIMINGS:
        print(f"\n## {name}\n")
        for line in parts[name]():
            print(line, flush=True)
