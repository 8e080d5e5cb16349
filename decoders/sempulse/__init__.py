"""
SemPulse is Semtech's write-only single-wire interface: a train of low pulses for
the address, a hold, and a train for the data. This decoder shows the pulses, the
writes, the bus states, and where the timing breaks the SC644's datasheet. Sample
SPIF at 2 MHz or more. Stack the sc644 decoder on it for that chip's registers.

A write is marked unsure if its timing was violated, if pulses fell between samples
or the probe caught a spike, or while an address cannot be told from data. That is
so at the start of a capture and after a level of a doubtful length, until a
shutdown or a high of over 5 ms. A violation that the capture may have caused is
shown as marginal.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
