"""The base classes that face sigrok, and absorb the differences between its hosts."""

import sigrokdecode as srd

from . import edges, options, units
from .machine import Machine, Pins
from .timing import MARGINAL, VIOLATION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Mapping  # noqa: F401
    from typing import Any  # novermin

TIMING_ROW = ("timing", "Timing", (VIOLATION, "Timing violation"), (MARGINAL, "Marginal timing"))
WARNING_ROW = ("warnings", "Warnings", ("warning", "Warning"))


def declare_rows(*rows: "tuple[Any, ...]") -> "tuple[tuple[Any, ...], tuple[Any, ...]]":
    """Turn rows of (id, name, class, class, ...) into `annotations` and `annotation_rows`."""
    classes = [entry for row in rows for entry in row[2:]]
    return tuple(classes), tuple((row[0], row[1], tuple(map(classes.index, row[2:]))) for row in rows)


class LedDecoder(srd.Decoder):
    """Any ledtrace decoder: its outputs, and annotating by class id."""

    api_version = 3
    license = "gplv2+"
    tags = ["IC", "Lighting"]
    # pysigrok-cli reads this from every decoder.
    options = ()  # type: Any

    # ledtrace's engine sets these to what nobody will read, which then need not be built.
    unwanted_classes = ()  # type: Container[str]
    packets_wanted = True

    def __init__(self) -> None:
        self.class_index = {entry[0]: index for index, entry in enumerate(self.annotations)}
        self.reset()

    def reset(self) -> None:
        # Hosts call this before start(), after it, or never, so start() sets nothing that it clears.
        self.rate = 0

    def metadata(self, key: int, value: "Any") -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self.rate = round(value or 0)

    def start(self) -> None:
        self.out_ann = self.register(srd.OUTPUT_ANN)
        if self.outputs:
            self.out_python = self.register(srd.OUTPUT_PYTHON)
        for declared in type(self).options:
            if isinstance(declared["default"], float):
                # pysigrok-cli leaves it as the text that was typed.
                self.options[declared["id"]] = float(self.options[declared["id"]])

    def option(self, option_id: str) -> "Any":
        """Hosts replace the declarations in `options` with the values."""
        return self.options[option_id]

    def show(self, class_id: str, start: int, end: int, texts: "list[str]") -> None:
        self.put(start, end, self.out_ann, [self.class_index[class_id], texts])

    def warn(self, start: int, end: int, text: str, brief: str) -> None:
        self.show("warning", start, end, [text, brief, "!"])

    def send(self, start: int, end: int, packet: "list[Any]") -> None:
        self.put(start, end, self.out_python, packet)


class PinDecoder(LedDecoder):
    """A decoder of logic pins. A subclass builds the machine, and words what that reports."""

    inputs = ["logic"]
    # The lowest sample rate that can be decoded; 0 for a clocked chip, which needs none.
    lowest_rate = 0

    @classmethod
    def option_error(cls, values: "Mapping[str, Any]") -> "str | None":
        return options.first_error(cls.options, values)

    def reset(self) -> None:
        super().reset()
        self.machine = None  # type: Machine | None

    def build(self, pins: Pins) -> Machine:
        raise NotImplementedError

    def note(self, text: str, brief: str) -> None:
        """While building, warn about the whole capture."""
        self.notes.append((text, brief))

    def decode(self) -> None:
        pins = edges.first_pins(self)
        source = edges.Region(self) if self.samplenum else self
        self.notes = []  # type: list[tuple[str, str]]
        machine = Machine(pins) if self._refuse() else self.build(pins)
        self.machine = _Noting(machine, pins, self) if self.notes else machine
        edges.follow(source, self.machine, pins)
        self.end()

    def end(self) -> None:
        """Show what is still open. DSView calls this itself, instead of ending `wait()`."""
        machine, self.machine = self.machine, None
        if machine:
            machine.finish()

    def _refuse(self) -> bool:
        """Note what is wrong with the options or the rate, and tell whether that stops decoding."""
        error = self.option_error(self.options)
        if error:
            self.note(error, "Bad option")
        elif not self.rate:
            consequence = "nothing can be decoded" if self.lowest_rate else "timing is not judged"
            self.note("No sample rate: " + consequence, "No sample rate")
        elif self.rate < self.lowest_rate:
            rates = (units.hertz(self.rate, 1), units.hertz(self.lowest_rate, 1))
            self.note("Sample rate too low: %s, and decoding needs %s" % rates, "Sample rate too low")
        return bool(error) or self.rate < self.lowest_rate


class _Noting(Machine):
    """Wraps a machine to hold the notes back until the first edge, which gives them a readable span."""

    def __init__(self, machine: Machine, pins: Pins, decoder: PinDecoder) -> None:
        super().__init__(pins)
        self.machine = machine
        self.decoder = decoder
        self.deadline = machine.deadline

    def edge(self, sample: int, levels: int) -> None:
        self._show_notes(sample)
        self.machine.edge(sample, levels)
        self.deadline = self.machine.deadline

    def expire(self) -> None:
        self.machine.expire()
        self.deadline = self.machine.deadline

    def finish(self) -> None:
        self._show_notes(0)
        self.machine.finish()

    def _show_notes(self, end: int) -> None:
        while self.decoder.notes:
            self.decoder.warn(0, end, *self.decoder.notes.pop(0))
