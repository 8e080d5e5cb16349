"""
The Allegro A6282 is a 16-channel constant-current LED driver. This decoder shows
the words shifted in, what each LE pulse latches, which outputs are on at what
current, OE's dimming duty, and where the timing breaks the datasheet.

Connect CLK and SDI. LE (else tied high), OE (else on) and the farthest chip's
SDO are optional, and so are a panel's row drivers, which led_matrix uses. Set
'chips' to the length of the chain; chip 0 is nearest the controller. A '?' is a
digit with bits from before the capture. 'rext' is in kilohms, or in ohms from 100.

Sample at four times the clock frequency or more. A value that ends in '(unsure)',
or in '?' when zoomed out, may not be what the chip received: edges were lost, a
spike came, or SDI changed in the clock's own sample.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
