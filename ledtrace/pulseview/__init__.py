"""Opens a capture in PulseView, with its decoder stack set up."""
