import numpy as np

from ledtrace.reference.judge import judge
from ledtrace.reference.model import Outputs, PinModel
from ledtrace.reference.rules import Limit
from ledtrace.reference.series import Series
from ledtrace.reference.wires import pulses
from ledtrace.reference.words import US

LOW = Limit("tLOW", ("glow",), 2 * US, 50 * US, meaning="How long each pulse is low.")


class Glow7(PinModel):
    id = "glow7"
    required = ("glow",)
    lowest_rate = 20_000
    full_ma = 70.0

    def _read(self):
        self.lows = starts, ends = pulses(self.pins.wire("glow"), 0)
        lasts = np.flatnonzero(np.append(starts, self.pins.length)[1:] - ends >= self._reach(200 * US))
        self.steps = np.diff(lasts, prepend=-1)
        self.trains = starts[lasts - self.steps + 1], ends[lasts]

    def decoded(self):
        return {"step": len(self.steps)}

    def outputs(self):
        yield Outputs(0, (None,), (None,), True)
        for end, step in zip(self.trains[1].tolist(), self.steps.tolist(), strict=True):
            yield Outputs(end, (step,), (step / 7,), True)

    def _rules(self):
        yield judge(LOW, self.pins, pulses(self.pins.wire("glow"), 0))

    def _warnings(self):
        return iter(())

    def _content(self):
        yield Series("pulse", *self.lows, "Low for {}", self.lows.lengths)
        yield Series("step", *self.trains, "Step {}", self.steps)
