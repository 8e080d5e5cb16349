"""A new chip's words have at most 16 bits, as CONTRIBUTING.md says. Wider ones must not lose their top."""

from dataclasses import replace

import pytest
from reference_waves import MHZ, Wave, modelled, shifted, texts

from ledtrace.reference.shift_latch import ShiftLatch


def chain(word_bits, style="grouped"):
    class Chip(ShiftLatch):
        def _find_chain(self, *args):
            self._word_bits = word_bits
            super()._find_chain(*args)

    script = f"9 {shifted(f'{0xC0DE8001:032b}', 'clk', 'sdi')} le 9 le 9"
    [plain] = modelled(Wave(f"shift_latch:length=32:bits={style}", MHZ, script))
    return Chip(plain.pins, plain.options)


def test_a_wider_chip_is_shown_in_words_of_16_bits():
    model = chain(16)
    assert texts(model, "word") == ["Word C0DE", "Word 8001"]
    assert model.final()["latch"].values == (0x8001, 0xC0DE)


@pytest.mark.parametrize("style", ["grouped", "each"])
@pytest.mark.parametrize("bits", [17, 24, 32, 64])
def test_a_wider_word_is_refused(bits, style):
    with pytest.raises(ValueError, match=f"at most 16 bits, not {bits}"):
        texts(chain(bits, style))


def test_a_wider_field_of_a_register_is_refused():
    [register] = chain(16).registers
    with pytest.raises(ValueError, match="at most 16 bits, not 17"):
        replace(register, width=17).values(32)
