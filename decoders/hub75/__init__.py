"""
A HUB75 RGB panel whose drivers are plain shift registers. This decoder shows what each
LAT pulse latches on each colour line, which address is lit for how long, and where the
timing breaks the limits that you give it. Stack led_matrix on it for the picture.

Connect CLK, LAT and R1 (the upper half's red), and if you can OE, all address lines and
the other colours. The first bit shifted is column 0. Set 'width' if the driver sends
more clocks than there are columns. Grey-scale drivers, such as the ICN2053, are
recognised and not decoded.

Sample at four times the clock frequency or more. A value that ends in '(unsure)', or in
'?' when zoomed out, may not be what the panel received.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
