"""`check` holds the `led` packets against the reference, in either engine."""

from pathlib import Path

import pytest

from ledtrace.engine import library

CAPTURES = Path(__file__).parents[2] / "test_captures"


@pytest.fixture
def spoil(monkeypatch):
    """spoil(chip, change) sends `change(sample, state)`, a list of such pairs, for each of its packets."""

    def install(chip, change):
        decoder = library.load(chip).cls
        send = decoder.send

        def spoilt(self, start, end, packet):
            for sample, state in change(start, packet[1]):
                send(self, sample, sample, [packet[0], state])

        monkeypatch.setattr(decoder, "send", spoilt)

    return install


def altered(key, change):
    return lambda sample, state: [(sample, state | {key: change(state[key])})]


@pytest.mark.parametrize(
    ("chip", "change", "shown"),
    [
        ("a6282", altered("values", lambda values: values[::-1]), "values["),
        ("dm163", altered("drive", lambda drive: drive[::-1]), "drive["),
        ("dm163", altered("rows", lambda rows: (0, *rows[1:])), "rows[0:8]"),
        ("sc644", altered("sure", lambda sure: False), "sure = False"),
        ("hub75", altered("address", lambda address: address and address ^ 1), "address = 0"),
        ("mic3291", altered("enabled", lambda enabled: True), "enabled = True"),
        ("rt8532a", altered("full_ma", lambda full: full * 1.001), "full_ma = 20.0"),
        ("a6282", lambda sample, state: [(sample + bool(sample), state)], "led packet"),
        ("a6282", lambda sample, state: [(sample, state)] * (sample == 0), "led packet"),
        ("a6282", lambda sample, state: [], "missing"),
    ],
)
def test_a_wrong_packet_exits_3(cli, spoil, chip, change, shown):
    spoil(chip, change)
    run = cli("check", CAPTURES / chip / "clean_run.sr")
    assert run.status == 3
    assert shown in run.out


def test_only_the_last_packet_of_a_sample_counts(cli, spoil):
    spoil("a6282", lambda sample, state: [(sample, state | {"enabled": None}), (sample, state)])
    assert cli("check", CAPTURES / "a6282/clean_run.sr").status == 0


def test_packets_are_compared_with_the_real_host_too(cli, spoil, sigrok_cli):
    spoil("a6282", altered("values", lambda values: values[::-1]))
    assert cli("check", CAPTURES / "a6282/clean_run.sr", "--engine", "sigrok-cli").status == 3
