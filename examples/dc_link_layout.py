"""Moves a DC link's three capacitors for the least loop inductance, with the ripple current shared evenly.

python examples/dc_link_layout.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import patches
from matplotlib.figure import Figure

import zjax
from zjax.assembly import Assembly, Circle, Plate, solve

RIPPLE, SIZE, SWITCH, BOLT, CAN = 10e3, (0.16, 0.1), (0.135, 0.035), 0.012, 0.032
CAPACITORS = ("C1", "C2", "C3")


def link(x1, y1, x2, y2, x3, y3):
    """Two plates with a coaxial terminal for each device. The switch is closed, and each capacitor is a port."""
    places = {"C1": (x1, y1), "C2": (x2, y2), "C3": (x3, y3), "switch": SWITCH}
    terminals = {name: Circle(at, BOLT) for name, at in places.items()}
    outline = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * SIZE
    layers = {"plus": 0.00075, "minus": -0.00075}
    plates = [Plate(name, outline, thickness=0.001, z=z, terminals=terminals) for name, z in layers.items()]
    ports = {name: (f"plus.{name}", f"minus.{name}") for name in CAPACITORS}
    return Assembly(plates, ports, [("plus.switch", "minus.switch")])


start = {"x1": 0.03, "y1": 0.03, "x2": 0.035, "y2": 0.072, "x3": 0.075, "y3": 0.05}
bounds = {name: (0, SIZE[name[0] == "y"]) for name in start}
best = zjax.optimize(
    link, bounds, RIPPLE, objective="inductance", limits={"imbalance": 0.03}, clearance=CAN - BOLT, start=start
)

figure, inductances = Figure(figsize=(9, 3.4), layout="constrained"), []
layouts = {"Before": (link(**start), solve(link(**start), RIPPLE)), "After": (best.assembly, best.result)}
for axes, (name, (layout, result)) in zip(figure.subplots(1, 2), layouts.items(), strict=True):
    currents = np.linalg.solve(result.port_impedance, np.ones(3))  # at 1 V across each
    inductances.append((1 / currents.sum()).imag / (2 * np.pi * RIPPLE))
    shares = [f"{100 * share:.0f} %" for share in abs(currents / currents.sum())]
    print(f"{name}: {1e9 * inductances[-1]:.2f} nH in the plates, and shares of {', '.join(shares)}")
    axes.add_patch(patches.Rectangle((0, 0), *1e3 * np.array(SIZE), facecolor="#f3dcc6", edgecolor="0.3"))
    labels = [*map(": ".join, zip(CAPACITORS, shares, strict=True)), "switch"]
    for label, terminal in zip(labels, layout.parts[0].terminals, strict=True):
        x, y = 1e3 * terminal.at
        colour = "0.75" if label == "switch" else "#a9c8e8"
        axes.add_patch(patches.Circle((x, y), 1e3 * CAN / 2, facecolor=colour, edgecolor="0.3"))
        axes.add_patch(patches.Circle((x, y), 1e3 * BOLT / 2, facecolor="white", edgecolor="0.3"))
        axes.text(x, y + 9, label, ha="center", va="center", fontsize=8)
    axes.set(title=f"{name}: {1e9 * inductances[-1]:.2f} nH", xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
    axes.autoscale()
print(f"The loop inductance fell by {100 * (1 - inductances[1] / inductances[0]):.0f} %.")
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "dc_link_layout.png", dpi=110)
