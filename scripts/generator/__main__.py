"""scripts/make-captures"""

import argparse
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from generator.catalogue import CAPTURES, all_scenes, firmware_answers
from generator.scene import Answers, Scene
from ledtrace.api import decode
from ledtrace.capture import write_sr
from ledtrace.capture.units import rate_text
from ledtrace.job import open_job
from ledtrace.panel.frames import read_frames
from ledtrace.regress.runner import Request, run_case

LIST_HEADING = "## Generated files\n"


def readme(scenes: Mapping[str, Scene]) -> str:
    """The committed README, with the list that ends it made anew."""
    opening = (CAPTURES / "README.md").read_text(encoding="utf-8").partition(LIST_HEADING)[0]
    rows = [f"| `{name}` | {rate_text(scene.rate)} | {scene.shows} |\n" for name, scene in scenes.items()]
    return f"{opening}{LIST_HEADING}\n| file | sampled at | shows |\n|---|---|---|\n{''.join(rows)}"


def record(path: Path, answers: Answers) -> list[str]:
    """Store the capture's expectations if it gives its right answers. Return what is wrong otherwise."""
    if mistakes := answers.mistakes(decode(path, answers.stack)):
        return mistakes
    if answers.picture and _pictures(path, answers.stack) != {answers.picture}:
        return ["the frames are not the driver's picture"]
    outcome = run_case(path, Request(update=True, stack=answers.stack))
    return [outcome.summary] if outcome.status else []


def _pictures(path: Path, stack: str) -> set[bytes]:
    pictures: set[bytes] = set()
    read_frames(open_job(path, stack), lambda frame: pictures.add(frame.pixels))
    return pictures


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "make-captures",
        description="Write the generated captures, and record the expectations of each capture that gives "
        "its right answers.",
    )
    parser.add_argument("folder", nargs="?", type=Path, default=CAPTURES, help="default: test_captures/")
    folder = parser.parse_args(arguments).folder
    scenes = all_scenes()
    try:
        _write(folder, scenes)
    except OSError as error:
        parser.error(f"{error.filename or folder}: {error.strerror or error}")
    answers = {name: scene.answers for name, scene in scenes.items()} | firmware_answers()
    wrong = {name: mistakes for name in answers if (mistakes := record(folder / name, answers[name]))}
    for name, mistakes in wrong.items():
        print(f"{name} is not recorded:", *mistakes, sep="\n  ", file=sys.stderr)
    print(f"{len(answers) - len(wrong)} of {len(answers)} captures recorded in {folder}")
    return 1 if wrong else 0


def _write(folder: Path, scenes: Mapping[str, Scene]) -> None:
    for name, scene in scenes.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_sr(scene.capture(), folder / name)
    (folder / "README.md").write_text(readme(scenes), encoding="utf-8")
    if not folder.samefile(CAPTURES):
        shutil.copytree(CAPTURES / "firmware", folder / "firmware", dirs_exist_ok=True)


if __name__ == "__main__":
    sys.exit(main())
