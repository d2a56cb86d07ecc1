"""Sweeps, optimisation and arrangement of layouts. The public names are exported by `zjax`."""
