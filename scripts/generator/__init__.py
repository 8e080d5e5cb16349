"""Makes test_captures/: a waveform builder, and for each chip a bus driver and its scenes.

It shares no table with the decoders or the reference: a scene's answers are the datasheet's, or what its
driver was told to send.
"""
