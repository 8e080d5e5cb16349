"""Runs a stack on a capture in either engine, and picks from what it put."""

import os
import subprocess
from functools import cache
from pathlib import Path

from ledtrace.api import placed
from ledtrace.capture import open_capture
from ledtrace.engine import Engine
from ledtrace.engine.output import Listener
from ledtrace.engine.stack import bind
from ledtrace.engine.syntax import parse_stack

ROOT = Path(__file__).resolve().parents[2]
CAPTURES = ROOT / "test_captures"


class Decoded:
    def __init__(self, capture, stack, engine="embedded"):
        self.annotations, self.packets = [], []
        listener = Listener(
            lambda batch: self.annotations.extend(placed(batch, capture)),
            on_packet=lambda *packet: self.packets.append(packet),
        )
        Engine(engine).run(capture, bind(parse_stack(stack, capture.channels), capture), listener)

    def of(self, *classes):
        return [annotation for annotation in self.annotations if annotation.class_id in classes]

    def texts(self, *classes):
        return [annotation.text for annotation in self.of(*classes)]

    def spans(self, *classes):
        return [(annotation.start, annotation.end) for annotation in self.of(*classes)]

    @property
    def complaints(self):
        return self.texts("violation", "marginal", "warning")

    @property
    def broken_rules(self):
        return {text.split()[0] for text in self.texts("violation")}

    @property
    def leds(self):
        """The sample and the state of each `led` packet."""
        return [(start, packet[1]) for _, start, _, packet in self.packets if packet[0] == "OUTPUTS"]


@cache
def decoded_file(path, stack, engine="embedded"):
    return Decoded(open_capture(path), stack, engine)


def without(stack, *channels):
    return ":".join(part for part in stack.split(":") if part.partition("=")[0] not in channels)


def run_sigrok(program, *arguments, decoders=ROOT / "decoders", encoding="utf-8"):
    """The host itself, with no engine of ours between."""
    environment = {**os.environ, "SIGROKDECODE_DIR": str(decoders)}
    command = [program, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, encoding=encoding, timeout=120)
