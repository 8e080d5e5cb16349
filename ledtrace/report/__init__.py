"""One HTML file that shows a capture's timing, brightness, final state and frames."""
