"""
The Micrel MIC3291 is a boost LED driver whose 16 brightness levels are set by low
pulses on its DC pin. This decoder shows each pulse's kind, the counting mode, the
level with its feedback voltage and current, and where the timing breaks the
datasheet. Sample at 4 MHz or more.

The level is known from a shutdown on, or from the option 'initial'. 'Level ?' is
unknown. 'Level 6?' is unsure: since the last shutdown a rule was violated, pulses
fell between samples, or the probe caught a spike. A warning names the last two,
and a violation that they may have caused is shown as marginal.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
