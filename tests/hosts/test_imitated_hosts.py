import json
import subprocess
import sys
from pathlib import Path

import pytest
from host_cases import CAPTURES, by_decoder, case, described, embedded, stacks

from ledtrace.capture import ReadOptions
from ledtrace.engine.library import BUNDLED_DECODERS, decoder_ids
from ledtrace.job import open_job

IMITATIONS = Path(__file__).with_name("imitated_hosts.py")


def run_in(host, jobs, folder=BUNDLED_DECODERS):
    """Each job's annotations, or the traceback."""
    command = [sys.executable, "-S", IMITATIONS, host, folder]
    done = subprocess.run(command, input=json.dumps(jobs), capture_output=True, text=True)
    return done.stderr if done.returncode else list(map(by_decoder, json.loads(done.stdout)))


def test_the_cases_show_something_of_every_decoder():
    assert {annotation[0] for name in stacks() for annotation in case(name)[1]} == set(
        decoder_ids(BUNDLED_DECODERS)
    )


@pytest.mark.parametrize("host", ["OnVcd", "Restarting", "Current", "DSView", "LogicAnalyzer"])
def test_a_host_gets_the_annotations_of_the_embedded_engine(host):
    results = run_in(host, [described(case(name)[0]) for name in stacks()])
    assert isinstance(results, list), results
    for name, annotations in zip(stacks(), results, strict=True):
        assert annotations == case(name)[1], name


def test_dsview_may_start_at_a_cursor():
    """That is a capture cut there: the level before the first edge has not lasted since sample 0."""
    names = [name for name in stacks() if "clean_run" in name or "lincomatic" in name]
    jobs, expected = [], []
    for name in names:
        whole = described(case(name)[0])
        cursor = whole["samples"][len(whole["samples"]) // 3] - 1
        cut = open_job(CAPTURES / name, stacks()[name], ReadOptions(start=f"{cursor / whole['rate']:.12f}s"))
        first = cut.capture.offset
        jobs.append(whole | {"first": first})
        expected.append(
            [[who, start + first, end + first, *rest] for who, start, end, *rest in embedded(cut)]
        )
    assert run_in("DSView", jobs) == expected


# Shows the first two edges, and the end of the capture. Each case below replaces one line by a naive one.
SOUND = """
import sigrokdecode as srd

class Decoder(srd.Decoder):
    id, inputs, outputs, tags = "naive", ["logic"], [], []
    annotations = (("edge", "Edge"),)
    annotation_rows = (("edges", "Edges", (0,)),)
    def __init__(self):
        self.count = 0
        self.reset()
    def reset(self):
        self.done = False  # reset
        self.count = 0  # count
    def metadata(self, key, value):
        self.rate = value  # metadata
    def start(self):
        self.out = self.register(srd.OUTPUT_ANN)  # start
    def show(self, text):
        self.put(self.last, self.last, self.out, [0, [text]])  # show
    def decode(self):
        try:
            while True:
                (level,) = self.wait([{0: "e"}])  # wait
                self.count += 1
                self.last = self.samplenum
                self.show("%d: %d at %d" % (self.count, level, self.rate))
        except Exception:  # except
            self.end()  # finish
    def end(self):
        if not self.done:
            self.done = True
            self.show("end")
"""
NAIVE = {
    "needs the rate in start()": ("OnVcd", "# start", "; self.period = 1 / self.rate"),
    "keeps its state": ("Restarting", "self.count = 0  # count", "pass"),
    "names a row as a class": ("Current", '"edges"', '"edge"'),
    "ends at SystemError only": ("Current", "except Exception", "except SystemError"),
    "reads samplenum at the end": ("Current", "self.end()", "self.last = self.samplenum; self.end()"),
    "indexes matched": ("DSView", "# wait", "; self.matched[0]"),
    "keeps the tuple": ("DSView", "(level,) =", "(level,) = self.pins ="),
    "has no end()": ("DSView", "end(", "finish("),
    "has 11 texts": ("DSView", "[text]", "[text] * 11"),
    "clears its output": ("LogicAnalyzer", "# reset", "; self.out = None"),
    "ends at known errors only": ("LogicAnalyzer", "except Exception", "except (SystemError, EOFError)"),
    "refills a list": (
        "LogicAnalyzer",
        "[text]",
        "vars(self).setdefault('t', []).clear() or self.t.append(text) or self.t",
    ),
}


@pytest.mark.parametrize("mistake", NAIVE)
def test_an_imitation_fails_a_naive_decoder_that_libsigrokdecode_053_passes(tmp_path, mistake):
    host, sound, naive = NAIVE[mistake]
    (tmp_path / "sound.py").write_text(SOUND)
    (tmp_path / "naive.py").write_text(SOUND.replace(sound, naive))
    wires = {"connected": [True], "samples": [0, 3, 7], "levels": [0, 1, 0], "length": 10, "rate": 5}
    jobs = {name: [wires | {"stack": [(name, {})]}] for name in ("sound", "naive")}

    def shows(host, name):
        result = run_in(host, jobs[name], tmp_path)
        return (
            [(start, texts[0]) for _, start, _, _, texts in result[0]] if isinstance(result, list) else None
        )

    expected = [(3, "1: 1 at 5"), (7, "2: 0 at 5"), (7, "end")]
    assert shows("Host", "naive") == shows(host, "sound") == expected
    assert shows(host, "naive") != expected
