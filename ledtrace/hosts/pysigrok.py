"""What pysigrok finds through the entry points in setup.cfg."""

from typing import Any, BinaryIO, TextIO

from ledtrace.engine.library import BUNDLED_DECODERS

# Makes each decoder a submodule of this one, in a wheel and in a checkout alike.
__path__ = [str(BUNDLED_DECODERS)]


class Annotations:
    """`-O ledtrace`. pysigrok's own output takes a stack's packets for annotations, and fails on them."""

    name = "ledtrace"
    desc = "Annotations of the top decoder, with their samples"

    def __init__(self, file: TextIO | BinaryIO, driver: Any, *, decoders: list[Any], **channels: Any) -> None:
        if not decoders:
            raise SystemExit("-O ledtrace prints annotations: name a decoder with -P")
        self.file: Any = file
        self.top = decoders[-1]["cls"]

    def output(self, source: Any, start: int, end: int, data: list[Any]) -> None:
        if isinstance(source, self.top):
            line = f"{start}-{end} {source.id}: {source.annotations[data[0]][0]}: {data[1][0]}\n"
            # Standard output takes text, and the file of -o takes bytes.
            self.file.write(line if hasattr(self.file, "encoding") else line.encode())

    def stop(self) -> None:
        self.file.flush()

    reset = start = stop
