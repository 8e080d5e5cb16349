"""Capture + decoder stack -> annotations, in this process or in the real sigrok-cli."""

from enum import Enum
from typing import TYPE_CHECKING

from ledtrace.errors import UsageError

if TYPE_CHECKING:
    from ledtrace.capture.model import Capture
    from ledtrace.engine.output import Listener
    from ledtrace.engine.stack import Stack


class Engine(str, Enum):
    EMBEDDED = "embedded"
    SIGROK_CLI = "sigrok-cli"

    @classmethod
    def named(cls, name: str) -> "Engine":
        if name not in list(cls):
            raise UsageError(f"no engine '{name}'. Choose from: {', '.join(cls)}")
        return cls(name)

    def run(self, capture: "Capture", stack: "Stack", listener: "Listener") -> None:
        if self is Engine.EMBEDDED:
            from ledtrace.engine.embedded import run
        else:
            from ledtrace.engine.sigrok_cli import run
        run(capture, stack, listener)
