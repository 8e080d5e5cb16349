"""Everything in test_captures/, by its place there."""

from pathlib import Path

from generator import a6282, dm163, firmware, hub75, mic3291, rt8532a, sc644, sempulse, shift_latch
from generator.scene import Answers, Scene

CAPTURES = Path(__file__).resolve().parents[2] / "test_captures"


def all_scenes() -> dict[str, Scene]:
    return {
        f"{module.__name__.rpartition('.')[2]}/{scene.name}.sr": scene
        for module in (mic3291, sempulse, sc644, dm163, a6282, rt8532a, shift_latch, hub75)
        for scene in module.scenes()
    }


def firmware_answers() -> dict[str, Answers]:
    traces = sorted((CAPTURES / "firmware").glob("*.sr"))
    return {f"firmware/{trace.name}": firmware.answers_of(trace) for trace in traces}
