"""Internal impedance of one conductor."""
