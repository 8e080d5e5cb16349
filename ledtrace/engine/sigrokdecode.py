"""The `sigrokdecode` module that decoders import when the embedded engine is their host."""

from typing import Any, Protocol

OUTPUT_ANN, OUTPUT_PYTHON, OUTPUT_BINARY, OUTPUT_LOGIC, OUTPUT_META = range(5)
SRD_CONF_SAMPLERATE = 10000


class Host(Protocol):
    def put(self, start: int, end: int, output: int, data: Any, /) -> None: ...
    def wait(self, conditions: Any) -> tuple[int, ...]: ...
    def has_channel(self, channel: int) -> bool: ...


class Decoder:
    _ledtrace_instance: Host

    def register(self, output_type: int, proto_id: str | None = None, meta: Any = None) -> int:
        return output_type

    def put(self, start: int, end: int, output: int, data: Any) -> None:
        self._ledtrace_instance.put(start, end, output, data)

    def wait(self, conditions: Any = None) -> tuple[int, ...]:
        return self._ledtrace_instance.wait(conditions)

    def has_channel(self, channel: int) -> bool:
        return self._ledtrace_instance.has_channel(channel)
