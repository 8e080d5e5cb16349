"""Types for the module that a sigrok host provides."""

from typing import Any

OUTPUT_ANN: int
OUTPUT_PYTHON: int
OUTPUT_BINARY: int
SRD_CONF_SAMPLERATE: int

class Decoder:
    annotations: Any
    channels: Any
    optional_channels: Any
    outputs: list[str]
    options: Any
    samplenum: int
    def register(self, output_type: int) -> int: ...
    def put(self, start: int, end: int, output: int, data: Any) -> None: ...
    def wait(self, conditions: Any = ...) -> tuple[int, ...]: ...
