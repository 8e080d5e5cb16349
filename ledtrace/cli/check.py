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
    from ledtrace.check import Conclusion, Result
    from ledtrace.output.junit import Case


class Format(str, Enum):
    TEXT = "text"
    JSON = "json"


class _Output:
    """Writes or keeps what each file gave, so that no file's edges outlive its turn."""

    def __init__(self, output_format: Format, junit: Path | None) -> None:
        self.as_json = output_format is Format.JSON
        self.junit = junit
        self.conclusions: Counter[Conclusion] = Counter()
        self.files: list[dict[str, Any]] = []
        self.cases: list[Case] = []

    def checked(self, result: "Result") -> None:
        if self.as_json:
            from ledtrace.check import as_json

            self.files.append(as_json.checked(result))
        else:
            from ledtrace.check import as_text

            text = as_text.text(result, terminal.use_colour(), terminal.width())
            terminal.write("\n" * bool(self.conclusions) + text)
        if self.junit:
            from ledtrace.check import as_junit

            self.cases += as_junit.checked(result)
        self.conclusions[result.conclusion] += 1

    def unchecked(self, path: Path, error: LedtraceError) -> None:
        from ledtrace.check import Conclusion, as_json, as_junit

        self.files.append(as_json.unchecked(path, error))
        self.cases.append(as_junit.unchecked(path, error))
        self.conclusions[
            Conclusion.ERROR if error.exit_status is Exit.BAD_INPUT else Conclusion.DECODER_FAULT
        ] += 1

    def finish(self) -> None:
        from ledtrace.check import Conclusion

        if self.as_json:
            import json

            from ledtrace.check import as_json

            terminal.write(json.dumps(as_json.document(self.files), indent=2) + "\n")
        elif (counts := self.conclusions).total() > 1:
            tallies = (f"{counts[each]} {each.value}" for each in Conclusion if counts[each])
            terminal.write(f"\n{counts.total()} captures: {', '.join(tallies)}\n")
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
    fail_on: shared.FailOn = None,
    output_format: Annotated[Format, typer.Option("--format", help="How to write the result.")] = Format.TEXT,
    junit: shared.Junit = None,
    engine: shared.EngineChoice = Engine.EMBEDDED,
    *,
    options: ReadOptions,
) -> Exit:
    """Name the likely cause of a fault, and give each timing rule's margin."""
    from ledtrace import reference
    from ledtrace.check import choices
    from ledtrace.check.running import check_job, chip_of

    stack = shared.one_stack(stacks)
    paths = batch.captures_in(files)
    if junit:
        batch.refuse_to_overwrite(junit, *paths)
    # Without -P a batch may mix chips, and each of them takes the waivers that are its own.
    mixed = bool(ignore) and not stack and len(paths) > 1
    waived = choices.waivers(ignore or (), reference.CHIPS) if mixed else None
    failing = choices.failures(fail_on or ())
    output = _Output(output_format, junit)

    def check(path: Path) -> Exit:
        try:
            with batch.opened(path, stack, options) as job:
                own = choices.waivers_of(chip_of(job), waived) if waived else ignore or ()
                result = check_job(job, fast=fast, engine=engine, ignore=own, strict=strict, fail_on=failing)
        except LedtraceError as error:
            output.unchecked(path, error)
            raise
        output.checked(result)
        return result.status

    status = batch.for_each(paths, check)
    output.finish()
    return status
