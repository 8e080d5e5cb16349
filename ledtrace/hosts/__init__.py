"""Puts the decoders into the programs that load them: PulseView, sigrok-cli and pysigrok."""
