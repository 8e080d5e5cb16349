"""Compares one capture with its expectations, or records them."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from ledtrace.capture import ReadOptions, expectations
from ledtrace.capture.expectations import Entry, Kind, Recording, Setup
from ledtrace.capture.model import Progress
from ledtrace.capture.overwriting import refuse_other_kind
from ledtrace.capture.units import counted
from ledtrace.engine import Engine
from ledtrace.engine.output import Listener, RawAnnotation
from ledtrace.errors import Exit, LedtraceError, UsageError
from ledtrace.job import Job, open_job, overridden
from ledtrace.output import shell
from ledtrace.output.text import printable
from ledtrace.regress.diff import SHOWN, Change, UnreadableText, change_lines, exact_changes, first_changes
from ledtrace.regress.marks import without_new_marks
from ledtrace.regress.values import holds_values, value_changes

_COMPLAINTS = {"warning", "violation", "marginal"}


@dataclass(frozen=True)
class Request:
    """What the user asked for, the same for every capture."""

    update: bool = False
    values: bool = False
    stack: str | None = None
    shown: str | None = None
    """-A: the classes to record."""
    options: ReadOptions = ReadOptions()  # noqa: RUF009 (frozen)
    engine: Engine = Engine.EMBEDDED


@dataclass(frozen=True)
class Outcome:
    path: Path
    status: Exit
    verdict: str
    """passed, failed, recorded, updated, unchanged or error."""
    summary: str
    """For an error, the whole message."""
    details: tuple[str, ...] = ()
    """Printable lines."""
    notes: tuple[str, ...] = ()
    """How the capture was read."""


def run_case(path: Path, request: Request, on_progress: Progress | None = None) -> Outcome:
    """Whatever is wrong with this capture or its expectations is in the outcome, not raised."""
    try:
        if not os.path.lexists(path):
            raise UsageError(_no_capture(path))
        return (_update if request.update else _compare)(path, request, on_progress)
    except LedtraceError as error:
        message, status = str(error), error.exit_status
    except OSError as error:
        message, status = f"{error.filename or path}: {error.strerror or error}", Exit.BAD_INPUT
    except MemoryError:
        message, status = "out of memory; record less with -A, or with --from and --to", Exit.BAD_INPUT
    return Outcome(path, status, "error", message if str(path) in message else f"{path}: {message}")


def _no_capture(path: Path) -> str:
    stored = expectations.expectations_path(path)
    if os.path.lexists(stored):
        return f"{stored}: expectations without a capture. Restore {path.name}, or delete this file."
    return f"{path}: no such file or folder"


def _compare(path: Path, request: Request, on_progress: Progress | None) -> Outcome:
    expected = expectations.read(path)
    if expected is None:
        raise UsageError(
            f"{path}: no expectations. Record them with: ledtrace regress --update {shell.quoted(str(path))}"
        )
    if request.values and not holds_values(expected):
        raise UsageError(f"{path}: none of the recorded classes holds a value. Record more with --update -A.")
    job = _open(path, request, expected.setup, on_progress)
    if lost := [" ".join(kind) for kind in expected.setup.classes if kind not in _kinds(job)]:
        raise UsageError(
            f"{path}: the stack {job.stack.text} cannot give what was recorded: {', '.join(lost)}"
        )
    found = _decode(job, request.engine, expected.setup.classes)
    notes = _notes(job)
    if job.stack.text != expected.setup.stack and request.stack:
        notes += (f"decoded with -P {job.stack.text}, not the stored {expected.setup.stack}",)
    if request.values:
        summary, details = _value_difference(expected, found)
    else:
        changes = exact_changes(expected, found)
        failing = without_new_marks(changes)
        if len(failing) < len(changes):
            notes += ("new marks of doubt fail nothing; see 'ledtrace check', and record them with --update",)
        summary, details = _exact_difference(failing, expected, found)
        if details and holds_values(expected):
            details += _about_values(expected, found)
    if details:
        return Outcome(path, Exit.FAILED, "failed", summary, tuple(details), notes)
    return Outcome(path, Exit.OK, "passed", summary, notes=notes)


def _exact_difference(changes: list[Change], expected: Recording, found: Recording) -> tuple[str, list[str]]:
    """A summary, and lines that show the difference: none if there is none."""
    lines = change_lines(first_changes(changes), expected, found)
    if len(changes) > SHOWN:
        lines.append(f"… and {len(changes) - SHOWN:,} more")
    if found.setup.samplerate != expected.setup.samplerate:
        lines[:0] = _header_changes(
            expected.setup, replace(expected.setup, samplerate=found.setup.samplerate)
        )
    total = counted(len(expected.entries), "annotation")
    new = sum(change.is_new for change in changes)
    return f"{len(changes) - new:,} of {total} gone, {new:,} new" if lines else total, lines


def _value_difference(expected: Recording, found: Recording) -> tuple[str, list[str]]:
    changes = value_changes(expected, found)
    if not changes:
        return "the same values", []
    classes = ", ".join(dict.fromkeys(change.entry.kind[1] for change in changes))
    more = ["… and more"] if len(changes) > SHOWN else []
    return f"other values of {classes}", change_lines(changes[:SHOWN], expected, found) + more


def _about_values(expected: Recording, found: Recording) -> list[str]:
    """Once spans have moved, the first changes of an exact comparison seldom show what matters."""
    try:
        changes = value_changes(expected, found)
    except UnreadableText as error:
        return [printable(f"The values cannot be compared: {error}")]
    if not changes:
        return ["The values are the same: --values would pass."]
    return ["The first changed values:", *change_lines(changes[: SHOWN // 2], expected, found)]


def _update(path: Path, request: Request, on_progress: Progress | None) -> Outcome:
    refuse_other_kind(expectations.expectations_path(path), expectations.SUFFIX)
    try:
        old = expectations.read(path)
        setup = old.setup if old else None
    except expectations.DamagedError:
        old, setup = None, None if request.stack else expectations.read_setup(path)
    # -P starts afresh, which is also the way to drop a stored option.
    kept = None if request.stack else setup
    job = _open(path, request, kept, on_progress)
    everything = _decode(job, request.engine, _kinds(job))
    new = _only(everything, _classes_to_record(job, request.shown, kept))
    had_values = old is not None and _has_values(old)
    # Complaints alone may be what a capture is kept for, but they never take the place of values.
    if not everything.entries or (had_values and not _has_values(everything if request.shown else new)):
        raise UsageError(_nothing_decoded(path, everything))
    total, notes = counted(len(new.entries), "annotation"), _notes(job)
    if new == old:
        return Outcome(path, Exit.OK, "unchanged", total, notes=notes)
    expectations.write(path, new)
    if old is None:
        return Outcome(
            path, Exit.OK, "recorded", f"{total} of -P {shell.quoted(new.setup.stack)}", notes=notes
        )
    summary, lines = _exact_difference(exact_changes(old, new), old, new)
    details = dict.fromkeys([*_header_changes(old.setup, new.setup), *lines])
    return Outcome(path, Exit.OK, "updated", summary, tuple(details), notes)


def _has_values(recording: Recording) -> bool:
    return any(entry.kind[1] not in _COMPLAINTS for entry in recording.entries)


def _nothing_decoded(path: Path, recording: Recording) -> str:
    why = next((f" ({entry.text})" for entry in recording.entries if entry.kind[1] == "warning"), "")
    return (
        f"{path}: nothing to record was decoded with -P {recording.setup.stack}{why}, so nothing is written."
        " See each channel's edges with 'ledtrace info'."
    )


def _classes_to_record(job: Job, shown: str | None, kept: Setup | None) -> tuple[Kind, ...]:
    if kept and not shown:
        chosen = set(kept.classes)
    else:
        chosen = {(kind.decoder, kind.id) for kind in job.stack.select(shown)}
    if not (classes := tuple(kind for kind in _kinds(job) if kind in chosen)):
        raise UsageError("the stack has none of the classes to record; choose others with -A")
    return classes


def _header_changes(old: Setup, new: Setup) -> list[str]:
    before, after = expectations.header_lines(old), expectations.header_lines(new)
    gone = [f"- {printable(line)}" for line in before if line not in after]
    return gone + [f"+ {printable(line)}" for line in after if line not in before]


def _open(path: Path, request: Request, stored: Setup | None, on_progress: Progress | None) -> Job:
    if stored is None:
        return open_job(path, request.stack, request.options, on_progress, request.shown)
    options = overridden(stored.options, request.options)
    return open_job(path, request.stack or stored.stack, options, on_progress)


def _kinds(job: Job) -> tuple[Kind, ...]:
    return tuple(dict.fromkeys((kind.decoder, kind.id) for kind in job.stack.classes))


def _decode(job: Job, engine: Engine, classes: tuple[Kind, ...]) -> Recording:
    kinds = {kind: (kind.decoder, kind.id) for kind in job.stack.classes}
    offset = job.capture.offset
    entries: list[Entry] = []

    def keep(batch: list[RawAnnotation]) -> None:
        entries.extend(
            [Entry(start + offset, end + offset, kinds[kind], texts[0]) for start, end, kind, texts in batch]
        )

    wanted = frozenset(kind for kind in kinds if kinds[kind] in classes)
    engine.run(job.capture, job.stack, Listener(keep, wanted))
    entries.sort()
    return Recording(Setup(job.stack.text, job.options, classes, job.capture.samplerate), entries)


def _only(recording: Recording, classes: tuple[Kind, ...]) -> Recording:
    entries = [entry for entry in recording.entries if entry.kind in classes]
    return Recording(replace(recording.setup, classes=classes), entries)


def _notes(job: Job) -> tuple[str, ...]:
    origin = [job.describe_origin()] if job.origin else []
    return (*origin, *dict.fromkeys(job.capture.notes))
