"""
The Semtech SC644 is a backlight driver with six current sinks and four LDOs. This
decoder stacks on sempulse. It shows each register write field by field, and the
state that results: the current of BL1 to BL6, the LDO voltages, fades and sleep.

Registers are known from a shutdown on, or once written. A '?' alone is unknown,
and after a value it means unsure: it rests on an unsure write, on a current that
was written during a fade, or on a register that a misread write may have changed.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
