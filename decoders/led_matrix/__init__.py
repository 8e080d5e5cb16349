"""
Rebuilds what an LED panel showed. This decoder stacks on dm163 or a6282, and shows
each row's turn, the frames, the refresh rate, and ghosting: a row lit with another
row's data. Each frame goes out as a PPM picture in the binary class 'ppm'.

Connect the row drivers, or the address lines, to ROW0 and up of the chip's decoder.
Without them the panel is a strip. A DM163 pixel is the bank 1 values that were shown
longest. An A6282 pixel is grey, by the time for which it was on. Where grey levels
take several scans and that is not recognised, set 'scans' to their number.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
