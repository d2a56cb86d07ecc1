"""The parts of the fit of layers to field readings."""
