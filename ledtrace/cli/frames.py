"""ledtrace frames"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledtrace.capture import ReadOptions
from ledtrace.cli import batch, terminal
from ledtrace.cli import options as shared
from ledtrace.errors import CaptureError, Exit, UsageError
from ledtrace.output.files import replacing
from ledtrace.output.text import printable

if TYPE_CHECKING:
    from ledtrace.job import Job


@shared.with_reading_flags
def command(
    file: shared.File,
    output: Annotated[
        Path,
        typer.Option(
            "-o",
            "--output",
            metavar="OUT",
            help="A .gif of all frames, or a .png of the last.",
            readable=False,
        ),
    ],
    stacks: shared.Stacks = None,
    scale: Annotated[
        int | None,
        typer.Option("--scale", metavar="N", min=1, help="Pixels to a side of an LED. Default: up to 32."),
    ] = None,
    *,
    options: ReadOptions,
) -> Exit:
    """Save what an LED panel showed, as a GIF or PNG."""
    if output.suffix.lower() not in (".gif", ".png"):
        raise UsageError(f"{output}: name a .gif or a .png file")
    batch.refuse_to_overwrite(output, file)
    with batch.opened(file, shared.one_stack(stacks), options) as job:
        _say_findings(job)
        summary, warnings = _save(job, output, scale)
    for warning in warnings:
        terminal.say(f"{file}: {warning}")
    terminal.write(printable(f"{output}: {summary}") + "\n")
    return Exit.OK


def _say_findings(job: "Job") -> None:
    """Those about the picture, before it turns out that there is none."""
    from ledtrace.check import check_job, wording
    from ledtrace.diagnose import PICTURE_IDS
    from ledtrace.panel.frames import require_panel

    require_panel(job)
    try:
        result = check_job(job, fast=True)
    except (CaptureError, MemoryError):
        # Frames are streamed, and so have no such limit. If the file is damaged, they will say so.
        job.capture.note("It is too long to be searched for faults; 'ledtrace check --to' takes a part.")
        return
    for finding in result.findings:
        if finding.id in PICTURE_IDS:
            terminal.say(
                f"{job.capture.path}: {wording.finding_title(result, finding)}: {finding.text} {finding.fix}"
            )


def _save(job: "Job", output: Path, scale: int | None) -> tuple[str, list[str]]:
    """Gives what was saved, and the decoders' warnings."""
    from tempfile import TemporaryFile

    from ledtrace.capture.units import counted
    from ledtrace.panel import pictures
    from ledtrace.panel.frames import Frame, read_frames

    is_gif = output.suffix.lower() == ".gif"
    last: Frame | None = None
    count = unsure = 0

    def take(frame: Frame) -> None:
        nonlocal last, count, unsure, scale
        unsure += not frame.sure
        last, count, scale = frame, count + 1, scale or pictures.usual_scale(frame)
        if is_gif:
            gif.add(frame, scale)

    with replacing(output) as file, TemporaryFile() as scratch:
        gif = pictures.Gif(scratch, job.capture.samplerate)
        warnings = read_frames(job, take)
        if not last or not scale:
            raise UsageError(_no_frame(job, warnings))
        frames = f"{counted(count, 'frame')} of {last.width} x {last.height} LEDs"
        if unsure:
            warnings.append(f"{unsure:,} of {counted(count, 'frame')} unsure: 'ledtrace check' says why")
        if is_gif:
            gif.write(file, job.capture.offset + job.capture.length)
            return f"{frames}, as {counted(gif.pictures, 'picture')}", warnings
        pictures.enlarged(last, scale).save(file, "PNG")
        return ("the last of " if count > 1 else "") + frames + " (unsure)" * (not last.sure), warnings


def _no_frame(job: "Job", warnings: list[str]) -> str:
    from ledtrace import chips

    profile = chips.profile(job.stack.stages[0].decoder.id)
    if rows := [pin for pin in profile.pins_of(chips.Role.ROW) if pin in job.stack.channels]:
        advice = (
            "A frame needs a whole scan of the rows, with latched data and the outputs enabled."
            f" Check {rows[0]} and up, and led_matrix's options scan (one-hot, binary) and polarity."
        )
    else:
        advice = "A frame needs a whole chain of latched data, and the outputs enabled."
        advice += f" Check the option {profile.chain.option}." if profile.chain else ""
    lines = [f"{job.capture.path}: no complete frame. {advice}"]
    lines += [f"  warning: {warning}" for warning in warnings if not warning.startswith("No complete frame")]
    return "\n".join([*lines, "'ledtrace decode' shows what was latched, and with led_matrix each row."])
