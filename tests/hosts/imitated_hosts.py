"""Runs decoders under the conventions of sigrok hosts that are not installed.

    python imitated_hosts.py HOST DECODER_FOLDER < jobs.json > annotations.json

A process of its own, because a decoder is bound to the first `sigrokdecode` that it imports. Written for
Python 3.4, so that it also runs the decoders under an old interpreter.
"""

# ruff: noqa: RUF005, RUF012
import bisect
import importlib
import json
import sys
import types

ANN, PYTHON, BINARY = range(3)
UNCONNECTED = 0xFF


class Wires:
    """The decoder's pins, searched for the next sample that meets a condition."""

    def __init__(self, job):
        self.samples, self.levels, self.length = job["samples"], job["levels"], job["length"]
        self.connected = job["connected"]
        self.first = job.get("first", 0)
        self.now = None

    def at(self, sample):
        return self.levels[bisect.bisect_right(self.samples, max(sample, self.first)) - 1]

    def pins(self):
        levels = self.at(self.now)
        return tuple(levels >> pin & 1 if on else UNCONNECTED for pin, on in enumerate(self.connected))

    def advance(self, conditions):
        """Which conditions matched, or None at the end of the capture."""
        conditions = [conditions] if isinstance(conditions, dict) else conditions or [{}]
        origin = self.first if self.now is None else self.now
        sample = self.first if self.now is None else self.now + 1
        targets = [origin + condition["skip"] for condition in conditions if "skip" in condition]
        sample = min([sample] + targets)
        while sample < self.length:
            old, new = self.at(sample - 1), self.at(sample)
            pins_that = {"l": ~new, "h": new, "r": ~old & new, "f": old & ~new, "e": old ^ new}
            matched = [meets(condition, pins_that, sample - origin) for condition in conditions]
            if any(matched):
                self.now = sample
                return matched
            index = bisect.bisect_right(self.samples, sample)
            sample = min(self.samples[index : index + 1] + targets + [self.length])
        return None


def meets(condition, pins_that, skipped):
    for key, term in condition.items():
        if not (skipped == term if key == "skip" else pins_that[term] >> key & 1):
            return False
    return True


class Host:
    """libsigrokdecode 0.5.3 on a .sr file. The others are told as their differences from it."""

    samplerate_key = 10000
    defaults = ()

    def __init__(self, folder):
        module = sys.modules["sigrokdecode"] = types.ModuleType("sigrokdecode")
        module.OUTPUT_ANN, module.OUTPUT_PYTHON, module.OUTPUT_BINARY = ANN, PYTHON, BINARY
        module.SRD_CONF_SAMPLERATE = self.samplerate_key
        methods = {
            "register": lambda decoder, kind: self.register(decoder, kind),
            "put": lambda decoder, *arguments: self.put(decoder, *arguments),
            "wait": lambda decoder, conditions=None: self.wait(decoder, conditions),
        }
        module.Decoder = type("Decoder", (), dict(self.defaults, **methods))
        sys.path.insert(0, folder)

    def run(self, job):
        self.job, self.wires = job, Wires(job)
        self.shown, self.outputs = [], {}
        self.stack = [self.create(name, options) for name, options in job["stack"]]
        self.decode()
        return [
            [decoder.id, start, end] + self.read(decoder, data) for decoder, start, end, data in self.shown
        ]

    def create(self, name, options):
        decoder = importlib.import_module(name).Decoder()
        if options:
            decoder.options = options
        return decoder

    def decode(self):
        self.tell_rate(self.stack)
        self.call("start", self.stack)
        self.decode_pins()

    def call(self, method, decoders, *arguments):
        for decoder in decoders:
            if hasattr(decoder, method):
                getattr(decoder, method)(*arguments)

    def tell_rate(self, decoders):
        self.call("metadata", decoders, self.samplerate_key, self.job["rate"])

    def decode_pins(self):
        self.ended = False
        try:
            self.stack[0].decode()
        except Exception:
            if not self.ended:
                raise

    def register(self, decoder, kind):
        kinds = self.outputs.setdefault(decoder, [])
        if kind not in kinds:
            kinds.append(kind)
        return kinds.index(kind)

    def put(self, decoder, start, end, output, data):
        assert isinstance(start, int) and isinstance(end, int) and 0 <= start <= end
        kind = self.outputs[decoder][output]
        if kind == ANN:
            self.annotate(decoder, start, end, data)
        elif kind == PYTHON:
            self.pass_up(decoder, start, end, data)
        else:
            assert isinstance(data, list) and isinstance(data[1], bytes) and data[1]

    def annotate(self, decoder, start, end, data):
        assert isinstance(data, list) and isinstance(data[1], list) and data[1]
        self.shown.append((decoder, start, end, [data[0], list(data[1])]))

    def read(self, decoder, data):
        return [decoder.annotations[data[0]][0], data[1]]

    def pass_up(self, decoder, start, end, data):
        self.call("decode", self.stack[self.stack.index(decoder) + 1 :][:1], start, end, data)

    def wait(self, decoder, conditions):
        matched = self.wires.advance(conditions)
        if matched is None:
            self.ended = True
            raise self.end_of_capture(decoder)
        decoder.samplenum, decoder.matched = self.wires.now, tuple(matched)
        return self.wires.pins()

    def end_of_capture(self, decoder):
        return SystemError("wait() returned NULL without setting an exception")


class OnVcd(Host):
    """libsigrokdecode 0.5.3 under sigrok-cli, which learns a VCD's rate only after start()."""

    def decode(self):
        self.call("start", self.stack)
        self.tell_rate(self.stack)
        self.decode_pins()


class Restarting(Host):
    """PulseView stops a decoder part-way when more is to be shown, and uses the same object again."""

    def decode(self):
        self.wires.length //= 2
        super().decode()
        self.call("reset", self.stack)
        self.shown, self.wires = [], Wires(self.job)
        super().decode()


class Current(Host):
    """libsigrokdecode after 0.5.3."""

    def create(self, name, options):
        cls = importlib.import_module(name).Decoder

        def ids(*attributes):
            entries = [entry for attribute in attributes for entry in getattr(cls, attribute, ())]
            return [entry["id"] if isinstance(entry, dict) else entry[0] for entry in entries]

        groups = [ids("channels", "optional_channels"), ids("annotations", "annotation_rows")]
        for group in groups + [ids("options"), ids("binary"), cls.inputs, cls.outputs, cls.tags]:
            assert len(set(group)) == len(group), "duplicate ids"
        return super().create(name, options)

    def wait(self, decoder, conditions):
        # It comes after every chunk of samples, so a decoder must not take it for the end.
        self.call("flush", self.stack)
        return super().wait(decoder, conditions)

    def end_of_capture(self, decoder):
        decoder.samplenum = self.wires.length
        return EOFError("samples exhausted")


class DSView(Host):
    """libsigrokdecode4DSL. A job's `first` is the sample at which the user lets decoding start."""

    pins = None

    def annotate(self, decoder, start, end, data):
        assert len(data[1]) <= 10, "an array in the host overflows"
        assert not any(text.startswith("@") for text in data[1]), "taken for a number"
        if not self.closed:
            super().annotate(decoder, start, end, data)

    def decode(self):
        self.closed, self.pins = False, None
        super().decode()

    def wait(self, decoder, conditions):
        # The host refills its one tuple, which Python allows only while nothing else refers to it.
        if self.pins is not None and sys.getrefcount(self.pins) > 2:
            raise SystemError("bad argument to internal function")
        self.pins = super().wait(decoder, conditions)
        decoder.matched = sum(bit << index for index, bit in enumerate(decoder.matched))
        return self.pins

    def end_of_capture(self, decoder):
        # wait() stays blocked while another thread calls end(). It raises when the result is on screen.
        self.ended = False
        self.call("end", self.stack)
        self.ended = self.closed = True
        return super().end_of_capture(decoder)


class LogicAnalyzer(Host):
    """gusmanb's LogicAnalyzer. It keeps one object for each decoder, and runs a stack layer by layer."""

    samplerate_key = 0
    defaults = [(name, ()) for name in ("outputs", "channels", "optional_channels", "options", "binary")]

    def __init__(self, folder):
        super().__init__(folder)
        self.objects = {}

    def create(self, name, options):
        decoder = self.objects.setdefault(name, super().create(name, options))
        if options:
            decoder.options = options
        return decoder

    def decode(self):
        self.packets = []
        for decoder in self.stack:
            self.call("start", [decoder])
            self.call("reset", [decoder])
            self.tell_rate([decoder])
            packets, self.packets = self.packets, []
            if decoder is self.stack[0]:
                self.decode_pins()
            for packet in packets:
                decoder.decode(*packet)

    def annotate(self, decoder, start, end, data):
        # Not copied: it is read when the decoder has finished.
        self.shown.append((decoder, start, end, data))

    def pass_up(self, decoder, start, end, data):
        self.packets.append((start, end, data))

    def wait(self, decoder, conditions):
        # An empty list never matches.
        return super().wait(decoder, {"skip": self.wires.length} if conditions == [] else conditions)

    def end_of_capture(self, decoder):
        return Exception("Terminated")


HOSTS = {cls.__name__: cls for cls in (Host, OnVcd, Restarting, Current, DSView, LogicAnalyzer)}

if __name__ == "__main__":
    host = HOSTS[sys.argv[1]](sys.argv[2])
    json.dump([host.run(job) for job in json.load(sys.stdin)], sys.stdout)
