"""A small passive circuit with the ports' impedance over a band."""

import numpy as np

from zjax.assembly.band import Band
from zjax.errors import InputError
from zjax.numerics.equivalent import Equivalent, compressed

_UNSHARED = 1e-12  # a mutual resistance this far below the ports' own is rounding


def equivalent_circuit(band: Band, top: float, tolerance: float) -> Equivalent:
    """Within `tolerance` of the band from DC to `top` Hz, for any mixture of the ports' currents."""
    resistance, inductance = ((matrix + matrix.T) / 2 for matrix in (band.resistance, band.inductance))
    own = np.sqrt(np.diag(resistance))
    resistance = np.where(abs(resistance) > _UNSHARED * np.outer(own, own), resistance, 0.0)
    decaying = band.modes.times > 0  # the others are rounding, and store nothing
    circuit = compressed(resistance, inductance, band.modes.times[decaying], band.drive[decaying], top, tolerance)
    try:
        for matrix in circuit.resistance, circuit.inductance:
            np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError(
            "no passive circuit fits: some mixture of the ports' currents has less inductance than the solution's "
            "error. Use a tighter tolerance, or leave out a port that nearly repeats another."
        ) from None
    return circuit
