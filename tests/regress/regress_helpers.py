"""Firmware for each chip, and capturing it anew."""

import numpy as np
from generator import a6282, dm163, mic3291, rt8532a, sempulse
from generator.wave import KHZ, MHZ, MS, NS, US

from ledtrace.capture import MemoryCapture, Signal, write_sr

MIC3291 = "mic3291:dc=DC"


def save(capture, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_sr(capture, path, range(len(capture.channels)))
    return path


def save_level(path, level=6):
    return save(mic3291.Driver().preset(level).wave.capture(MHZ), path)


def beside(path):
    return path.with_name(path.name + ".ledtrace")


def disturbed(capture, lead=0, tail=0, jitter=False):
    """With more samples of idle at each end, and each edge moved by up to a sample."""
    random = np.random.default_rng(7)
    signals = [
        Signal(each.initial, each.edges + lead + jitter * random.integers(-1, 2, len(each.edges)))
        for each in capture.edges(range(len(capture.channels))).signals
    ]
    return MemoryCapture(capture.channels, capture.samplerate, signals, capture.length + lead + tail + 1)


def mic3291_firmware(idle=1, level=6, steps=2, shuts_down=True, long_pulses=0):
    bus = mic3291.Driver().pulse(600 * US * idle, 300 * US).preset(level)
    bus.wave.wait(idle * MS)
    bus.mode(130 * US).step(steps)
    for index in range(2):  # a lone pulse steps nothing
        bus.pulse(45 * US if index < long_pulses else 10 * US, 300 * US)
    return (bus.shut_down() if shuts_down else bus).wave


def sc644_firmware(idle=1, current=20, address=5, long_pulses=0):
    bus = sempulse.Driver().enable(off=idle * 4 * MS)
    bus.write(0, 0x0F).write(1, 4).write(9, 0b111).idle(idle * 4 * MS).write(1, current).idle(idle * 20 * MS)
    for index in range(2):
        bus.pulse(300 * US if index < long_pulses else None).train(address - 1).train(6)
    return bus.wave


def dm163_firmware(idle=1, correction=36, grey=5, resets=True, reset_width=400 * NS, dark=0):
    bus = dm163.Driver(EN_B=dark)
    if resets:
        bus.reset(reset_width)
    bus.send(0, [correction, *dm163.BALANCE[1:]]).wave.wait(idle * US)
    return bus.send(1, dm163.RAINBOW).send(1, [*dm163.RAMP[:-1], grey]).wave


def a6282_firmware(idle=1, words=(0xC0DE, 0xC0DE, 0x1234), dark=2100 * NS, latch_width=200 * NS):
    bus = a6282.Driver()
    for word in words:
        bus.shift(word).latch(width=latch_width).wave.wait(idle * 7 * US)
    return bus.wave.square("OE", 100 * NS, bus.wave.now - 4 * US, period=4200 * NS, high=dark)


def rt8532a_firmware(idle=1, duties=(10, 25, 50), hertz=997, level=1):
    bus = rt8532a.Driver().hold(idle * 7 * MS)
    for duty in duties:
        bus.dim(hertz, duty, 10 + 3 * idle)
    return bus.hold(idle * 25 * MS, PWM=level).dim(KHZ, 75, 5).hold(idle * 7 * MS).wave


FIRMWARE = {
    "mic3291": (mic3291_firmware, MIC3291, 2 * MHZ),
    "sc644": (sc644_firmware, "sempulse:spif=SPIF,sc644", MHZ),
    "dm163": (dm163_firmware, dm163.STACK, 100 * MHZ),
    "a6282": (a6282_firmware, a6282.STACK, 200 * MHZ),
    "rt8532a": (rt8532a_firmware, rt8532a.STACK, MHZ),
}
