"""scripts/make-captures"""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path

import ledtrace
from generator.catalogue import all_scenes
from generator.scene import Scene
from ledtrace.capture import write_sr
from ledtrace.capture.units import rate_text

CAPTURES = Path(__file__).resolve().parents[2] / "test_captures"
LIST_HEADING = "## Generated files\n"


def readme(scenes: Mapping[str, Scene]) -> str:
    """The committed README, with the list that ends it made anew."""
    opening = (CAPTURES / "README.md").read_text(encoding="utf-8").partition(LIST_HEADING)[0]
    rows = [f"| `{name}` | {rate_text(scene.rate)} | {scene.shows} |\n" for name, scene in scenes.items()]
    return f"{opening}{LIST_HEADING}\n| file | sampled at | shows |\n|---|---|---|\n{''.join(rows)}"


def main() -> int:
    parser = argparse.ArgumentParser("make-captures", description="Write the generated test captures.")
    parser.add_argument("folder", nargs="?", type=Path, default=CAPTURES)
    folder = parser.parse_args().folder
    scenes = all_scenes()
    mistakes = []
    for name, scene in scenes.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write_sr(scene.capture(), path)
        found = scene.answers.mistakes(ledtrace.decode(path, scene.answers.stack))
        mistakes += [f"{name}: {mistake}" for mistake in found]
    (folder / "README.md").write_text(readme(scenes), encoding="utf-8")
    print(*mistakes, f"{len(scenes)} captures in {folder}", sep="\n")
    return 1 if mistakes else 0


if __name__ == "__main__":
    sys.exit(main())
