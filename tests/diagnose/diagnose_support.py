"""Diagnoses a generated wave or a file."""

import os

import pytest
from generator.wave import Wave

from ledtrace import reference
from ledtrace.capture import ReadOptions
from ledtrace.capture.adjusted import AdjustedCapture
from ledtrace.diagnose import diagnose
from ledtrace.engine.stack import bind
from ledtrace.engine.syntax import parse_stack
from ledtrace.job import Job, open_job
from ledtrace.reference.wires import Pins


def read(job):
    edges = job.capture.edges(list(job.stack.channels.values()))
    pins = Pins(
        dict(zip(job.stack.channels, edges.signals, strict=True)), edges.length, job.capture.samplerate
    )
    stack = [(stage.decoder.id, stage.options) for stage in job.stack.stages]
    return job, pins, reference.run(stack, pins.signals, pins.length, pins.samplerate)


def job_of(source, stack, rate=None, **options):
    """`source` is a wave, which is sampled at `rate`, or a capture."""
    capture = source.capture(rate) if isinstance(source, Wave) else source
    capture = AdjustedCapture(capture, ReadOptions(**options)) if options else capture
    return Job(capture, bind(parse_stack(stack, capture.channels), capture), ReadOptions(**options))


def findings(source, stack, rate=None, **options):
    return diagnose(*read(job_of(source, stack, rate, **options)))


def findings_in(path, stack=None, **options):
    return diagnose(*read(open_job(path, stack, ReadOptions(**options))))


def ids(found):
    return [finding.id for finding in found]


def only(wanted, found):
    assert ids(found) == [wanted], found
    return found[0]


def seeded(count):
    """Runs a test for so many seeds, times LEDTRACE_SEEDS for a long run."""
    return pytest.mark.parametrize("seed", range(count * int(os.environ.get("LEDTRACE_SEEDS", 1))))
