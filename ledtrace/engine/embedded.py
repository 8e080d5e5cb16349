"""Runs sigrok decoders in this process, jumping from edge to edge."""

import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ledtrace.capture.model import Capture
from ledtrace.engine import sigrokdecode as srd
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.engine.sampler import Block, Sampler
from ledtrace.engine.stack import Stack, Stage
from ledtrace.errors import DecoderError

Put = Callable[[int, int, int, Any], None]


class _Abort(BaseException):
    """Carries a reader's or listener's error past a decoder, which would take it for the capture's end."""


class Instance:
    """The host's side of one decoder object."""

    sampler: Sampler
    connected = 0
    failure: Exception | None = None
    """The first exception that its decoder raised."""

    def __init__(
        self, stage: Stage, above: "Instance | None", listener: Listener, pending: list[RawAnnotation]
    ) -> None:
        self.type = stage.decoder
        self.above = above
        self.listener = listener
        self.put = self._make_put(pending)
        self.decoder: Any = None
        self._options = stage.options

    def _create(self) -> None:
        self.decoder = decoder = self.type.cls()
        decoder._ledtrace_instance = self
        if self.type.options:
            decoder.options = dict(self._options)
        if self.inherits("put"):
            decoder.put = self.put
            # ledlib does not build what nobody will read.
            decoder.unwanted_classes = {
                kind.id for kind in self.type.classes if not self.listener.wants(kind)
            }
            decoder.packets_wanted = bool(self.above or self.listener.on_packet)

    def inherits(self, method: str) -> bool:
        """A short cut is taken only round a method that the decoder does not override."""
        return getattr(getattr(self.decoder, method), "__func__", None) is getattr(srd.Decoder, method)

    def start(self, samplerate: int | None) -> None:
        self._create()
        if samplerate and hasattr(self.decoder, "metadata"):
            self.decoder.metadata(srd.SRD_CONF_SAMPLERATE, samplerate)
        self.decoder.start()
        self.decoder.samplenum, self.decoder.matched = 0, None

    def receive(self, start: int, end: int, packet: Any) -> None:
        """As in libsigrokdecode, a failure ends neither the decoder below nor the packets to this one."""
        try:
            self.decoder.decode(start, end, packet)
        except Exception as error:
            self.failure = self.failure or error

    def describe(self, error: Exception) -> str:
        """Name the decoder that raised, and where."""
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).parent == self.type.folder]
        place = f" at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
        return f"decoder {self.type.id} failed{place}: {type(error).__name__}: {error}"

    def wait(self, conditions: Any = None) -> tuple[int, ...]:
        decoder, sampler = self.decoder, self.sampler
        decoder.matched = sampler.wait(conditions) or None
        decoder.samplenum = sampler.sample
        return sampler.pins_at(sampler.levels)

    def has_channel(self, channel: int) -> bool:
        if not 0 <= channel < len(self.type.channels):
            raise IndexError("invalid channel index")
        return bool(self.connected >> channel & 1)

    def _make_put(self, pending: list[RawAnnotation]) -> Put:
        kinds = [kind if self.listener.wants(kind) else None for kind in self.type.classes]
        keep, put_other = pending.append, self._put_other

        def put(start: int, end: int, output: int, data: Any) -> None:
            if output:
                put_other(start, end, output, data)
            elif kind := kinds[data[0]]:
                keep((start, end, kind, tuple(data[1])))

        def checked_put(start: int, end: int, output: int, data: Any) -> None:
            if not isinstance(start, int) or not isinstance(end, int):
                raise TypeError("put() needs whole sample numbers")
            if output == srd.OUTPUT_ANN and not _is_annotation(data, len(kinds)):
                raise TypeError(f"put() needs [class index, [text, ...]], not {data!r}")
            put(start, end, output, data)

        # The bundled decoders put millions of annotations, whose form their tests check in the real host.
        return put if self.type.is_bundled else checked_put

    def _put_other(self, start: int, end: int, output: int, data: Any) -> None:
        if output == srd.OUTPUT_PYTHON:
            if self.listener.on_packet:
                _outside_decoder(self.listener.on_packet, self.type.id, start, end, data)
            if self.above:
                self.above.receive(start, end, data)
        elif output == srd.OUTPUT_BINARY and self.listener.on_binary:
            class_id = self.type.cls.binary[data[0]][0]
            _outside_decoder(self.listener.on_binary, self.type.id, class_id, start, end, data[1])


def _is_annotation(data: Any, class_count: int) -> bool:
    match data:
        case list([int(index), list(texts)]):
            return 0 <= index < class_count and bool(texts) and all(isinstance(text, str) for text in texts)
    return False


def _outside_decoder(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        raise _Abort from error


def run(capture: Capture, stack: Stack, listener: Listener) -> None:
    pending: list[RawAnnotation] = []

    def flush() -> None:
        if pending:
            batch = pending.copy()
            pending.clear()
            listener.on_annotations(batch)

    instances: list[Instance] = []
    for stage in reversed(stack.stages):
        instances.insert(0, Instance(stage, instances[0] if instances else None, listener, pending))
    running = instances[0]
    try:
        for running in instances:
            running.start(capture.samplerate)
        running = instances[0]
        _decode(capture, stack, running, flush)
    except _Abort as abort:
        raise abort.__cause__ or abort from None
    except EOFError:
        pass
    except Exception as error:
        running.failure = error
    flush()
    for instance in instances:
        if isinstance(instance.failure, MemoryError):
            raise instance.failure
        if instance.failure:
            raise DecoderError(f"{capture.path}: {instance.describe(instance.failure)}") from instance.failure


def _decode(capture: Capture, stack: Stack, first: Instance, flush: Callable[[], None]) -> None:
    pins = first.type.channels
    first.connected = sum(1 << pins.index(name) for name in stack.channels)
    blocks = _blocks(capture, [stack.channels.get(name) for name in pins], first.connected, flush)
    guarded = iter(lambda: _outside_decoder(next, blocks, None), None)
    first.sampler = Sampler(guarded, first.connected, len(pins))
    if first.inherits("wait"):
        first.decoder.wait = first.wait
        first.decoder.edge_blocks = first.sampler.remaining_blocks
    first.decoder.decode()


def _blocks(
    capture: Capture, indexes: list[int | None], connected: int, flush: Callable[[], None]
) -> Iterator[Block]:
    """The changes, with bit i for the decoder's pin i. Flushes before each further read."""
    # An unconnected pin borrows a connected one's channel, which adds no change, and is then masked out.
    filler = next(index for index in indexes if index is not None)
    wanted = [filler if index is None else index for index in indexes[: connected.bit_length()]]
    for samples, levels, end in capture.changes(wanted):
        yield samples.tolist(), (levels & connected).tolist(), end
        flush()
