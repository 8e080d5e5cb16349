"""An example that stacks on any ledtrace chip decoder: the sum of the outputs' currents."""

from .pd import Decoder

__all__ = ["Decoder"]
