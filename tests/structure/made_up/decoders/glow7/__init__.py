"""A chip that does not exist. A train of n low pulses, each of 2 to 50 µs, sets its LED to step n of 7."""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
