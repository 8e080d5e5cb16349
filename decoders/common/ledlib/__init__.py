"""What the ledtrace decoders share. Only `host` imports sigrok."""
