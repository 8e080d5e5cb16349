"""
The SiTI DM163 is an 8x3-channel LED driver with a 6-bit and an 8-bit bank of grey
levels. This decoder shows the values shifted in, both banks at each falling edge
of LAT_B, each output's drive, and where the timing breaks the datasheet.

Connect DCK, SIN and LAT_B. SELBK (else bank 1), RST_B, EN_B, GCK and the farthest
chip's SOUT are optional, and so are a panel's row drivers, which led_matrix uses.
Set 'chips' to the length of the chain. Values are listed from IOUT0 of the chip
nearest the controller. A '?' is a digit with bits from before the capture.

Sample at four times the clock frequency or more. A value that ends in '(unsure)',
or in '?' when zoomed out, may not be what the chip received: edges were lost, a
spike came, or SIN, SELBK or LAT_B changed in the clock's own sample.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
