"""The CSV of Saleae Logic, sigrok, DSView, KingstVIS and WaveForms, also after a spreadsheet or an editor."""

import re

from ledtrace.capture.formats.common.format import Format, Source
from ledtrace.capture.model import Capture, Progress

_START = re.compile(rb'[ \t"]*(?:time ?[\[(]s[\])]|; CSV|#Digilent WaveForms Logic)', re.IGNORECASE)


def _open(source: Source, rate: int | None, on_progress: Progress | None) -> Capture:
    from ledtrace.capture.formats.csv.reader import open_csv

    return open_csv(source.path, rate, on_progress)


FORMAT = Format((".csv", ".tsv"), lambda source: bool(_START.match(source.text)), _open)
