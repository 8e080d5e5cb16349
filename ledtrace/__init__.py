"""sigrok protocol decoders for LED driver chips, and the library that runs and checks them."""

__version__ = "0.1.0"
