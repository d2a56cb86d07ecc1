"""The cross-section solver. Its public names are exported by `zjax`."""
