"""Three phases placed for the least loss under a clearance and an envelope.

python examples/three_phase_optimum.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import zjax

CURRENTS = {name: 2000 * np.exp(-2j * np.pi * k / 3) for k, name in enumerate(["L1", "L2", "L3"])}
AREA = 800e-6  # of each bar, in m²


def busduct(pitch, lift, height):
    """Bars of one area and a free shape, with the middle one raised."""
    places = {"L1": (-pitch, 0), "L2": (0, lift), "L3": (pitch, 0)}
    bars = [zjax.Rectangle(AREA / height, height, x=x, y=y, group=name) for name, (x, y) in places.items()]
    return zjax.Busduct(bars, CURRENTS)


start = {"pitch": 0.05, "lift": 0.03, "height": 0.04}
bounds = {"pitch": (0.01, 0.08), "lift": (0.0, 0.08), "height": (0.03, 0.12)}
best = zjax.optimize(
    busduct, bounds, 50, objective="loss", clearance=0.015, envelope=(0.15, 0.1), start=start, starts=3
)
print({name: f"{1e3 * value:.1f} mm" for name, value in best.parameters.items()}, "held back by", best.binding)

figure = Figure(figsize=(8, 3.4), layout="constrained")
x, y = np.meshgrid(np.linspace(-0.075, 0.075, 151), np.linspace(-0.06, 0.06, 121))
for axes, name, layout in zip(
    figure.subplots(1, 2), ("Before", "After"), (busduct(**start), best.busduct), strict=True
):
    density = abs(zjax.fields(layout, 50, x, y).current_density) / 1e6
    mesh = axes.pcolormesh(1e3 * x, 1e3 * y, np.where(density > 0, density, np.nan), vmin=1, vmax=6, cmap="inferno")
    axes.set(
        title=f"{name}: {zjax.solve(layout, 50).loss.sum():.0f} W/m", xlabel="x (mm)", ylabel="y (mm)", aspect="equal"
    )
figure.colorbar(mesh, ax=figure.axes, label="current density (A/mm²)")
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "three_phase_optimum.png", dpi=110)
