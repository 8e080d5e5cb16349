"""The pictures that an LED panel showed: rebuilt from a capture, and saved as files."""
