"""Traffic lights. The ECB sets no pass marks, so each bank sets its own (EBA/GL/2017/16 §217)."""

from dataclasses import dataclass

from downturn.errors import InputError

MEASURES = ("p_value", "gauc", "loss_capture", "clar", "psi")
TOO_FEW, NO_LIGHT = "too few", "n/a"


@dataclass(frozen=True)
class Threshold:
    """A figure is amber or red once it is past that limit: below it, or above it if `high_is_bad`."""

    amber: float | None = None
    red: float | None = None
    high_is_bad: bool = False

    def _past(self, value: float, limit: float | None) -> bool:
        return limit is not None and (value > limit if self.high_is_bad else value < limit)

    def light(self, value: float | None) -> str:
        if value is None or (self.amber is None and self.red is None):
            return NO_LIGHT
        if self._past(value, self.red):
            return "red"
        return "amber" if self._past(value, self.amber) else "green"

    def check(self, measure: str) -> None:
        for colour, limit in (("amber", self.amber), ("red", self.red)):
            if limit is not None and not 0 <= limit <= 1:
                name = f"{measure}_{colour}"
                raise InputError(f"{name} is {limit:g}; give a fraction from 0 to 1", setting=name)
        if self.amber is not None and self._past(self.amber, self.red):
            side = "above" if self.high_is_bad else "below"
            raise InputError(
                f"{measure}_red is {self.red:g}; give one {side} {measure}_amber, which is {self.amber:g}",
                setting=f"{measure}_red",
            )


@dataclass(frozen=True)
class TrafficLights:
    """Starting values, and no supervisor's. CLAR has none, as its level under chance depends on the mix of LGDs.

    A group of fewer than `fewest_defaults` gets its figures but no lights.
    """

    p_value: Threshold = Threshold(0.05, 0.01)
    gauc: Threshold = Threshold(0.6, 0.55)
    loss_capture: Threshold = Threshold(0.2, 0.1)
    clar: Threshold = Threshold()
    psi: Threshold = Threshold(0.1, 0.25, high_is_bad=True)
    fewest_defaults: int = 20

    def __post_init__(self) -> None:
        for measure in MEASURES:
            getattr(self, measure).check(measure)

    def light(self, limit: Threshold, value: float | None, defaults: int) -> str:
        return TOO_FEW if defaults < self.fewest_defaults else limit.light(value)


Limit, Limits = Threshold, TrafficLights  # their released names
