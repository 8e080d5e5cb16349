"""PulseView's session setup (.pvs): an INI file as Qt's QSettings reads it."""

import re
import struct
from collections.abc import Mapping

from ledtrace.engine.stack import OptionValue, Stack, Stage
from ledtrace.errors import UsageError

Value = int | str | bytes
Settings = dict[str, Value]
"""Values by their QSettings key, such as `decode_signal0/decoder0/id`."""

GROUP = "decode_signal0"
_SAME_AS_SAMPLE_0 = 2


def stack_settings(stack: Stack, title: str, channel_names: Mapping[str, str]) -> Settings:
    """The stack as one trace. `channel_names` gives PulseView's name for each connected channel id."""
    pins = stack.stages[0].decoder.channels
    trace: Settings = {"name": title, "enabled": "true", "decoders": len(stack.stages), "channels": len(pins)}
    for number, stage in enumerate(stack.stages):
        trace |= _under(f"decoder{number}", _stage_settings(stage))
    for number, pin in enumerate(pins):
        trace[f"channel{number}/initial_pin_state"] = _SAME_AS_SAMPLE_0
        if pin in channel_names:
            trace[f"channel{number}/assigned_signal_name"] = channel_names[pin]
    return {"decode_signals": 1} | _under(GROUP, trace)


def view_settings(seconds_per_pixel: float, traces: Mapping[str, int]) -> Settings:
    """The zoom, and each channel's height in pixels; 0 hides it."""
    # Scrolled to the top, which PulseView does not do for an offset of 0.
    settings: Settings = {"views": 1, "view0/scale": repr(seconds_per_pixel), "view0/v_offset": -8}
    for name, height in traces.items():
        settings |= {f"view0/{name}/trace_height": height} if height else {f"{name}/enabled": "false"}
    return settings


def _stage_settings(stage: Stage) -> Settings:
    settings: Settings = {"id": stage.decoder.cls.id, "options": len(stage.options)}
    for number, (name, value) in enumerate(stage.options.items()):
        settings |= _under(f"option{number}", {"name": name} | _variant(name, value))
    return settings


def _variant(name: str, value: OptionValue) -> Settings:
    """A GVariant: its type string, and its bytes in this machine's order."""
    if isinstance(value, str):
        return {"type": "s", "value": value.encode(errors="replace") + b"\0"}
    if isinstance(value, float):
        return {"type": "d", "value": struct.pack("=d", value)}
    if not -(2**63) <= value < 2**63:
        raise UsageError(f"the option {name} is too large for PulseView")
    return {"type": "x", "value": struct.pack("=q", value)}


def _under(group: str, settings: Settings) -> Settings:
    return {f"{group}/{key}": value for key, value in settings.items()}


def as_text(settings: Settings) -> str:
    """In ASCII, since Qt 5 reads the file as Latin-1 and Qt 6 as UTF-8."""
    sections: dict[str, str] = {}
    for key, value in settings.items():
        parts = [_escaped(part, "%U{:04X}") for part in key.split("/") if part]
        section = parts.pop(0) if len(parts) > 1 else "General"
        sections[section] = sections.get(section, "") + "\\".join(parts) + f"={_quoted(value)}\n"
    return "\n".join(f"[{section}]\n{lines}" for section, lines in sections.items())


def _quoted(value: Value) -> str:
    if isinstance(value, bytes):
        text = f"@ByteArray({value.decode('latin-1')})"
    else:
        text = re.sub("^@", "@@", str(value))  # a single @ announces a type
    return '"' + _escaped(text, "\\x{:x}") + '"'


def _escaped(text: str, form: str) -> str:
    if re.fullmatch(r"[\w.]+", text, re.ASCII):
        return text
    # An escape takes every hex digit that follows it, so all characters are escaped, as UTF-16.
    return "".join(form.format(unit) for (unit,) in struct.iter_unpack("<H", text.encode("utf-16-le")))
