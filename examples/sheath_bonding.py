"""Sequence impedances and sheath losses of buried cables, by their bonding: python examples/sheath_bonding.py [FOLDER]

The sheaths' losses are set beside the formulas of IEC 60287-1-1 for cables in trefoil.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import zjax

FREQUENCY, CURRENT, SOIL = 50, 600, 100
CORE, SHEATH, WALL = 0.014, 0.034, 0.0008  # outer radii, and the sheath's thickness
COPPER, ALUMINIUM = 45.5e6, 28.5e6  # S/m, at 90 °C and 80 °C
TURNS = np.exp(-2j * np.pi / 3 * np.arange(3))


def cables(spacing, both_ends):
    """A sheath that is bonded at a single point has no net current, like a conductor with no group."""
    conductors = []
    for phase, centre in enumerate(1j * TURNS * spacing / np.sqrt(3) - 1j):
        place = {"x": centre.real, "y": centre.imag}
        conductors.append(zjax.Round(CORE, conductivity=COPPER, group=f"L{phase}", **place))
        conductors.append(
            zjax.Tube(SHEATH, WALL, conductivity=ALUMINIUM, group="earth" if both_ends else None, **place)
        )
    currents = {f"L{phase}": CURRENT * turn for phase, turn in enumerate(TURNS)}
    return zjax.Busduct(conductors, currents, return_group="earth", soil_resistivity=SOIL)


def standard_loss(spacing, both_ends):
    """In one sheath, in W/m: λ1 times the core's loss, with the eddy currents kept also for both ends."""
    omega, mean = 2 * np.pi * FREQUENCY, 2 * SHEATH - WALL
    resistance, ratio = 1 / (ALUMINIUM * np.pi * mean * WALL), mean / (2 * spacing)
    m, beta = 1e-7 * omega / resistance, np.sqrt(4e-7 * np.pi * omega * ALUMINIUM)
    thick = 1 + (WALL / (2 * SHEATH)) ** 1.74 * (2 * SHEATH * beta - 1.6)
    close = 1 + (1.14 * m**2.45 + 0.33) * ratio ** (0.92 * m + 1.66)
    eddy = thick * close * 3 * m**2 / (1 + m**2) * ratio**2 + (beta * WALL) ** 4 / 12
    circulating = both_ends / (1 + (resistance / (2e-7 * omega * np.log(1 / ratio))) ** 2)
    return CURRENT**2 * resistance * (circulating + (1 - circulating) * eddy)


figure = Figure(figsize=(6, 3.4), layout="constrained")
axes, spacings = figure.subplots(), np.linspace(0.08, 0.3, 12)
for name, both_ends in (("both ends", True), ("single point", False)):
    results = [zjax.solve(cables(spacing, both_ends), FREQUENCY) for spacing in spacings]
    losses, standard = np.array([result.loss[1::2].mean() for result in results]), standard_loss(spacings, both_ends)
    positive, zero = (1e6 * complex(z) for z in (results[0].positive_sequence, results[0].zero_sequence))
    print(f"{name}: Z1 = {positive:.1f} µΩ/m, Z0 = {zero:.1f} µΩ/m")
    print(f"  a sheath loses {losses[0]:.3f} W/m, and {standard[0]:.3f} W/m by IEC 60287")
    print(f"  at all spacings they differ by at most {100 * abs(losses / standard - 1).max():.1f} %")
    (curve,) = axes.semilogy(1e3 * spacings, losses, label=name)
    axes.semilogy(1e3 * spacings, standard, "o", color=curve.get_color(), label=f"{name}, IEC 60287")
axes.set(xlabel="spacing (mm)", ylabel="loss in a sheath (W/m)")
axes.legend()
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "sheath_bonding.png", dpi=110)
