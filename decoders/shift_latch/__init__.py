"""
Any shift register with a latch, such as the 74HC595, TPIC6B595, MBI5026 or MAX6921.
This decoder shows the words shifted in, what is latched, which outputs are on, OE's
dimming duty, and where the timing breaks the limits that you give it.

Connect CLK and SDI; the other pins are optional. Set 'length' to the bits in the whole
chain, and 'latch' to 'rising' for a 74HC595. Output 0 is the last bit shifted. A '?' is
a digit with bits from before the capture. For led_matrix, connect a panel's row drivers
to ROW0 and up, or the shift register that selects its rows to ROW_CLK and ROW_DATA.

Sample at four times the clock frequency or more. A value that ends in '(unsure)', or in
'?' when zoomed out, may not be what the chips received.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
