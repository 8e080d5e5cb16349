from ledlib.host import TIMING_ROW, WARNING_ROW, PinDecoder, declare_rows
from ledlib.machine import Machine
from ledlib.packet import LedOutputs
from ledlib.timing import NEVER, Rule, duration, reach
from ledlib.units import US


class Glow7(Machine):
    def __init__(self, pins, decoder):
        super().__init__(pins)
        self.decoder = decoder
        self.low = Rule(duration("tLOW", 2 * US, 50 * US), decoder.rate, decoder.show)
        self.leds = LedOutputs(decoder.send, decoder.id, decoder.rate, 1, 70.0)
        self.leds.change(0)
        self.lows = []

    def edge(self, sample, levels):
        self.deadline = NEVER
        if levels and self.last_edge:
            self.low.judge(self.last_edge, sample)
            self.decoder.show("pulse", self.last_edge, sample, ["Low for %d" % (sample - self.last_edge)])
            self.lows.append(self.last_edge)
            self.deadline = sample + reach(200 * US, self.decoder.rate)
        super().edge(sample, levels)

    def expire(self):
        step = len(self.lows)
        self.decoder.show("step", self.lows[0], self.last_edge, ["Step %d" % step])
        self.leds.change(self.last_edge, values=(step,), drive=(step / 7,))
        self.lows, self.deadline = [], NEVER


class Decoder(PinDecoder):
    id = name = longname = desc = "glow7"
    outputs = ["led"]
    channels = ({"id": "glow", "name": "GLOW", "desc": "Control"},)
    annotations, annotation_rows = declare_rows(
        ("pulses", "Pulses", ("pulse", "Pulse")),
        ("steps", "Steps", ("step", "Step")),
        TIMING_ROW,
        WARNING_ROW,
    )
    lowest_rate = 20000

    def build(self, pins):
        return Glow7(pins, self)
