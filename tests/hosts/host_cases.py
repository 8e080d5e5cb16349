"""The captures that every host is tried on, and what the embedded engine makes of them."""

from functools import cache
from pathlib import Path

from generator.catalogue import all_scenes

from ledtrace.engine import Engine
from ledtrace.engine.output import Listener
from ledtrace.job import open_job

ROOT = Path(__file__).parents[2]
CAPTURES = ROOT / "test_captures"

ROWS = "".join(f":row{row}=ROW{row}" for row in range(8))
FIRMWARE = {
    "firmware/sempulse_lg_leds_sc654.sr": "sempulse:spif=SPIF,sc644",
    "firmware/a6282_tlc5926_pwm.sr": "a6282:clk=CLK:sdi=SDI:le=LE:oe=OE:chips=2:rext=300:vdd=3.3,led_matrix",
    "firmware/dm163_lincomatic.sr": f"dm163:dck=DCK:sin=SIN:lat_b=LAT_B:selbk=SELBK{ROWS}:iout=20,led_matrix",
}


@cache
def stacks():
    scenes = all_scenes().items()
    # The datasheets' tables are long, and add no kind of event.
    return {name: scene.answers.stack for name, scene in scenes if "table_" not in name} | FIRMWARE


def embedded(job):
    found = []
    Engine.EMBEDDED.run(job.capture, job.stack, Listener(found.extend))
    return by_decoder([kind.decoder, start, end, kind.id, list(texts)] for start, end, kind, texts in found)


@cache
def case(name):
    """The job, and its annotations."""
    job = open_job(CAPTURES / name, stacks()[name])
    return job, embedded(job)


def by_decoder(annotations):
    """Hosts interleave a stack's decoders differently, but keep the order within each."""
    return sorted(annotations, key=lambda annotation: annotation[0])


def described(job):
    """The job as imitated_hosts.py takes it."""
    pins = job.stack.stages[0].decoder.channels
    wired = job.stack.channels
    blocks = list(job.capture.changes([wired.get(pin, wired[pins[0]]) for pin in pins]))
    return {
        "stack": [(stage.decoder.id, stage.options) for stage in job.stack.stages],
        "connected": [pin in wired for pin in pins],
        "samples": [sample for block in blocks for sample in block.samples.tolist()],
        "levels": [levels for block in blocks for levels in block.levels.tolist()],
        "length": job.capture.length,
        "rate": job.capture.samplerate,
    }
