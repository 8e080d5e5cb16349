"""What every output shares: files that are written whole, and text that stays text."""
