"""The embedded engine against the real host, on decoders that are not ours."""

import random
import textwrap
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ledtrace
from ledtrace.capture import MemoryCapture, Signal, write_sr
from ledtrace.engine.syntax import StageSpec, format_stack, parse_stack

ENGINES = ["embedded", "sigrok-cli"]


@pytest.mark.parametrize(
    ("name", "stack"),
    [
        ("max7219.sr", "spi:clk=CLK:mosi=MOSI:cs=CS#,max7219"),
        ("max7219_4x_cascaded_chips.sr", "spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS#:wordsize=16"),
        ("hub75.sr", "spi:clk=CLK:mosi=R1:wordsize=16:cpha=1"),
        ("pwmtest_snippet.sr", "pwm:data=4"),
        ("led_strip_red_press_off.sr", "pwm:data=Red:polarity=active-low"),
        ("pwmtest_snippet.sr", "timing:data=4:avg_period=10"),
        ("max7219.sr", "timing:data=CLK:edge=rising:delta=yes"),
    ],
)
def test_stock_decoders_give_the_same_in_both(corpus, sigrok_cli, name, stack):
    embedded, real = (ledtrace.decode(corpus / "hardware" / name, stack, engine=engine) for engine in ENGINES)
    assert len(real) > 50
    assert embedded == real


@pytest.fixture
def noise(tmp_path):
    pick = random.Random(1)
    edges = [np.array(sorted(pick.sample(range(1, 20_000), 4000))) for _ in range(3)]
    path = tmp_path / "noise.sr"
    names = ["A", "b:c,d é#", "C"]
    write_sr(MemoryCapture(names, 10**6, [Signal(i % 2, at) for i, at in enumerate(edges)], 20_000), path)
    return path


@pytest.fixture
def decoder(tmp_path, monkeypatch):
    """decoder(body) makes a decoder `probe` with that decode()."""

    def make(body):
        folder = tmp_path / "decoders" / "probe"
        folder.mkdir(parents=True)
        source = """
            import random
            import sigrokdecode as srd

            class Decoder(srd.Decoder):
                api_version, inputs, outputs, tags = 3, ["logic"], [], ["Util"]
                id = name = longname = desc = license = "probe"
                channels = ({"id": "a", "name": "A", "desc": "A"},)
                optional_channels = tuple({"id": pin, "name": pin, "desc": pin} for pin in "xbc")
                annotations = (("seen", "Seen"),)
                def reset(self): pass
                def start(self): self.out = self.register(srd.OUTPUT_ANN)
                def decode(self):
            """
        text = textwrap.dedent(source) + textwrap.indent(textwrap.dedent(body), " " * 8)
        (folder / "__init__.py").write_text(text)
        monkeypatch.setenv("SIGROKDECODE_DIR", str(folder.parent))

    return make


def test_random_conditions_match_at_the_same_samples(sigrok_cli, noise, decoder):
    decoder("""
        pick = random.Random(2)
        def condition():
            keys = pick.sample([0, 2, 3, "skip"], pick.randint(1, 3))
            return {key: pick.randint(0, 9) if key == "skip" else pick.choice("hlrfen") for key in keys}
        while True:
            pins = self.wait([condition() for _ in range(pick.randint(0, 3))])
            self.put(self.samplenum, self.samplenum, self.out, [0, [repr((pins, self.matched)), "a\\nb"]])
        """)
    embedded, real = (ledtrace.decode(noise, "probe:a=A:b=b:c,d é#:c=C", engine=engine) for engine in ENGINES)
    assert len(real) > 1000
    assert embedded == real


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("self.wait(); 1 / 0", "ZeroDivisionError"),
        ("self.wait(); self.put(0, 1, self.out, [7, ['x']])", "7"),
        ("self.wait(); self.put(0, 1, self.out, [0, 'x'])", "list|text"),
    ],
)
def test_a_failing_decoder_exits_3_without_a_traceback(cli, sigrok_cli, noise, decoder, engine, body, cause):
    decoder(body)
    result = cli("decode", noise, "-P", "probe:a=A", "--engine", engine)
    assert result.status == 3
    assert "noise.sr" in result.err
    assert any(word in result.err for word in cause.split("|"))
    assert "Traceback" not in result.err


def test_a_foreign_decoders_text_cannot_drive_the_terminal(cli, noise, decoder):
    decoder("self.wait(); self.put(0, 1, self.out, [0, ['\\x1b[2J']])")
    assert cli("decode", noise, "-P", "probe:a=A").out.endswith("  \\x1b[2J\n")


def test_a_missing_sigrok_cli_says_how_to_get_it(cli, noise, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = cli("decode", noise, "-P", "mic3291:dc=A", "--engine", "sigrok-cli")
    assert result.status == 2
    assert "apt install sigrok-cli" in result.err


@pytest.mark.parametrize("value", ["b:c,d é#", r"b\:c\,d é#", '"b:c,d é#"'])
def test_an_awkward_name_is_taken_plain_escaped_or_quoted(value):
    specs = parse_stack(f"sempulse:spif={value},sc644", ["b", "b:c,d é#"])
    assert specs == [StageSpec("sempulse", {"spif": "b:c,d é#"}), StageSpec("sc644")]


@given(st.lists(st.text('ab:,\\"= ', min_size=1, max_size=5), min_size=2, max_size=2))
def test_any_names_survive_being_written_as_a_stack(names):
    specs = [StageSpec("a6282", {"clk": names[0], "sdi": names[1]}), StageSpec("led_matrix")]
    assert parse_stack(format_stack(specs), names) == specs


@pytest.mark.parametrize("engine", ["embedded", "sigrok-cli"])
def test_a_failing_stacked_decoder_does_not_end_the_one_below(cli, sigrok_cli, tmp_path, monkeypatch, engine):
    (tmp_path / "faulty").mkdir()
    (tmp_path / "faulty" / "__init__.py").write_text(
        "import sigrokdecode as srd\n"
        "class Decoder(srd.Decoder):\n"
        "    api_version, id, name, longname, desc, license = 3, 'faulty', 'F', 'F', 'F', 'gplv2+'\n"
        "    inputs, outputs, tags, annotations = ['led'], [], [], (('any', 'Any'),)\n"
        "    def reset(self): pass\n"
        "    def start(self): pass\n"
        "    def decode(self, start, end, packet): 1 / 0\n"
    )
    monkeypatch.setenv("SIGROKDECODE_DIR", str(tmp_path))
    path = Path(__file__).parents[2] / "test_captures/mic3291/clean_run.sr"
    run = cli("decode", path, "-P", "mic3291:dc=DC,faulty", "--engine", engine)
    assert (run.status, "faulty" in run.err, "ZeroDivisionError" in run.err) == (3, True, True)
    assert run.out == cli("decode", path, "-P", "mic3291:dc=DC").out


def test_a_stacked_decoder_without_annotations_runs_in_both(cli, sigrok_cli, tmp_path):
    # A start, the address 0x50 for a write, an acknowledge and a stop.
    steps = [
        (1, 1),
        (1, 0),
        *((clock, bit) for bit in (1, 0, 1, 0, 0, 0, 0, 0, 0, 0) for clock in (0, 1)),
        (1, 1),
    ]
    rows = [f"{scl},{sda}\n" for scl, sda in steps for _ in range(4)]
    (tmp_path / "i2c.csv").write_text("SCL,SDA\n" + "".join(rows))
    arguments = "decode", tmp_path / "i2c.csv", "--samplerate", "1MHz", "-P", "i2c:scl=SCL:sda=SDA,i2cfilter"
    real = cli(*arguments, "--engine", "sigrok-cli")
    assert (real.status, real.out) == (0, cli(*arguments).out)
    assert "Address write: 50" in real.out
