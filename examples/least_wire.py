"""The least wire with which a substation's earth grid passes, by its meshes, their compression and its rods.

python examples/least_wire.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import zjax
from zjax.grounding import assess

case = zjax.load(Path(__file__).with_suffix(".toml"))
best = zjax.optimize(case.site, case.bounds, 50, objective="length", start=case.parameters, whole=case.whole)
print({name: round(value, 2) for name, value in best.parameters.items()}, "held back by", best.binding)

figure = Figure(figsize=(9, 3.9), layout="constrained")
even, soil, fault, *_ = case.site()
grids = {
    "Even, with no rods": (even, assess(even, soil, fault)),
    "The least that passes": (best.electrode, best.verdict),
}
for axes, (name, (grid, verdict)) in zip(figure.subplots(1, 2), grids.items(), strict=True):
    surface, ends = verdict.surface, np.stack([grid.start, grid.end], axis=1)
    drawn = axes.contourf(surface.x, surface.y, 100 * verdict.shares("touch"), range(0, 121, 10), cmap="YlOrRd")
    axes.add_collection(LineCollection(ends[..., :2], colors="black", linewidths=0.8))
    axes.plot(*grid.start[grid.end[:, 2] > grid.start[:, 2], :2].T, "ko", markersize=4)
    length = np.linalg.norm(grid.end - grid.start, axis=1).sum()
    title = f"{name}: {length:.0f} m\n{verdict.outcome}, with a margin of {100 * verdict.margin:+.1f} %"
    axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal", xlim=(-2, 42), ylim=(-2, 32))
    print(title.replace("\n", "; "))
figure.colorbar(drawn, ax=figure.axes, label="touch voltage (% of the tolerable)", shrink=0.85)
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "least_wire.png", dpi=110)
