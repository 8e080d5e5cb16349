"""ledtrace check"""

from collections import Counter
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.engine import Engine
from ledtrace.errors import Exit, LedtraceError

if TYPE_CHECKING:
    from ledtrace.check import Result
    from ledtrace.output.junit import Case


class Format(str, Enum):
    TEXT = "text"
    JSON = "json"


class _Output:
    """Writes or keeps what each file gave, so that no file's edges outlive its turn."""

    def __init__(self, output_format: Format, junit: Path | None) -> None:
        self.as_json = output_format is Format.JSON
        self.junit = junit
        self.statuses: Counter[Exit] = Counter()
        self.files: list[dict[str, Any]] = []
        self.cases: list[Case] = []

    def checked(self, result: "Result") -> None:
        if self.as_json:
            from ledtrace.check import as_json

            self.files.append(as_json.checked(result))
        else:
            from ledtrace.check import as_text

            terminal.write("\n" * bool(self.statuses) + as_text.text(result, terminal.use_colour()))
        if self.junit:
            from ledtrace.check import as_junit

            self.cases += as_junit.checked(result)
        self.statuses[result.status] += 1

    def unchecked(self, path: Path, error: LedtraceError) -> None:
        from ledtrace.check import as_json, as_junit

        self.files.append(as_json.unchecked(path, error))
        self.cases.append(as_junit.unchecked(path, error))
        self.statuses[error.exit_status] += 1

    def finish(self) -> None:
        from ledtrace.check import wording

        if self.as_json:
            import json

            from ledtrace.check import as_json

            terminal.write(json.dumps(as_json.document(self.files), indent=2) + "\n")
        elif self.statuses.total() > 1:
            tallies = (
                f"{count} {wording.OUTCOMES[status]}" for status, count in sorted(self.statuses.items())
            )
            terminal.write(f"\n{self.statuses.total()} captures: {', '.join(tallies)}\n")
        if self.junit:
            from ledtrace.output.junit import write_junit

            write_junit(self.junit, "ledtrace check", self.cases)


@shared.with_reading_flags
def command(
    files: shared.Files,
    stacks: shared.Stacks = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Run the reference alone, without the decoders.")
    ] = False,
    strict: shared.Strict = False,
    ignore: shared.Ignore = None,
    output_format: Annotated[Format, typer.Option("--format", help="How to write the result.")] = Format.TEXT,
    junit: shared.Junit = None,
    engine: shared.EngineChoice = Engine.EMBEDDED,
    *,
    options: ReadOptions,
) -> Exit:
    """Give each timing rule's margin, and confirm the decoders against a second implementation."""
    from ledtrace.check.running import check_job, chip_of, known_rules
    from ledtrace.reference import CHIPS, rule_names

    stack = shared.one_stack(stacks)
    paths = batch.captures_in(files)
    if junit:
        batch.refuse_to_overwrite(junit, *paths)
    # Without -P a batch may mix chips, and each of them takes the waivers that are its own.
    mixed = bool(ignore) and not stack and len(paths) > 1
    waived = known_rules(ignore or (), CHIPS) if mixed else ignore or ()
    output = _Output(output_format, junit)

    def check(path: Path) -> Exit:
        try:
            with batch.opened(path, stack, options) as job:
                own = set(waived) & set(rule_names(chip_of(job))) if mixed else waived
                result = check_job(job, fast=fast, engine=engine, ignore=own, strict=strict)
        except LedtraceError as error:
            output.unchecked(path, error)
            raise
        output.checked(result)
        return result.status

    status = batch.for_each(paths, check)
    output.finish()
    return status
