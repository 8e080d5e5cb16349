"""`pysigrok-cli -O ledtrace`: prints the annotations of a stack's top decoder.

pysigrok's own output takes the packets between stacked decoders for annotations, and fails on them.
"""

from typing import Any, BinaryIO, TextIO


class Annotations:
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
