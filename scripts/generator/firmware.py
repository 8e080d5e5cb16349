"""The stacks and right answers of the simulated drivers' traces, from the .json beside each."""

import json
from pathlib import Path
from typing import Any

from generator import a6282, dm163, sempulse
from generator.scene import Answers

# The transfers that a trace's `quirks` say are short.
_WARNINGS = {"a6282_tlc5926_pwm": ["16 clocks, expected 32 *", "4 clocks, expected 32 *"]}


def facts_of(trace: Path) -> Any:
    return json.loads(trace.with_suffix(".json").read_text(encoding="utf-8"))


def answers_of(trace: Path) -> Answers:
    facts, chip = facts_of(trace), trace.name.partition("_")[0]
    stack = chip + "".join(f":{name.lower()}={name}" for name in facts["channels"])
    if facts["chain_length"] > 1:
        stack += f":chips={facts['chain_length']}"
    texts = {"a6282": _a6282, "dm163": _dm163, "sempulse": _sempulse}[chip](facts)
    texts["warning"] = _WARNINGS.get(trace.stem, [])
    return _with_panel(stack, texts, facts) if "picture" in facts else Answers(stack, texts)


def _with_panel(stack: str, texts: dict[str, list[str]], facts: Any) -> Answers:
    rows = facts["picture"]
    scans = len(texts["bank1"]) // len(rows)
    frames = [f"Frame {number + 1}: {len(rows[0])}x{len(rows)}" for number in range(scans)]
    mirror = ":mirror=x" if "7-x" in facts["picture_column"] else ""
    picture = bytes(value for row in rows for pixel in row for value in pixel)
    return Answers(f"{stack},led_matrix{mirror}", {**texts, "frame": frames, "ghost": []}, picture=picture)


def _a6282(facts: Any) -> dict[str, list[str]]:
    return {"latch": [a6282.latch_text(*latch["words"]) for latch in facts["latches"]]}


def _dm163(facts: Any) -> dict[str, list[str]]:
    loads = [load for latch in facts["latches"] for load in (latch, latch.get("also")) if load]
    return dm163.banks(*([load["values"] for load in loads if load["bank"] == bank] for bank in (0, 1)))


def _sempulse(facts: Any) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {"enable": [], "write": [], "shutdown": []}
    for event in facts["events"]:
        kind = event["event"]
        texts[kind].append(
            sempulse.write_text(event["address"], event["data"]) if kind == "write" else kind.capitalize()
        )
    return texts
