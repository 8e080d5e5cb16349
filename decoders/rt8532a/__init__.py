"""
The Richtek RT8532A is a six-string backlight driver dimmed by a PWM input. This
decoder shows the period, the duty and the current of each string, and where the
frequency, on-time or duty breaks the datasheet.

Connect PWM; EN is optional (else enabled). Set 'mode' to what the MIX pin selects.
A steady signal is shown in growing pieces rather than a period at a time, and a
level that lasts over 20 ms is 100% or 0% duty.

Steps of duty and rests at 0% or 100% break no rule. A steady 10 to 100 Hz does;
slower is taken for blinking. A period beside a high or low of one sample is marked
unsure: sample faster, or check the probe for spikes.
"""

import os
import sys

# A host imports every folder beside this one as a decoder, except common, so ledlib lives there.
sys.path.append(os.path.join(os.path.dirname(os.path.dirname(__file__)), "common"))

from .pd import Decoder

__all__ = ["Decoder"]
