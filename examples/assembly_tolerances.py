"""Monte Carlo over where and how straight four bars are mounted: python examples/assembly_tolerances.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import zjax

GROUPS = ["go", "back", "go", "back"]
SPREADS = {"x": 5e-4, "y": 1e-3, "tilt": 0.5}  # standard deviations in m, m and degrees


def busduct(**errors):
    bars = [
        zjax.Rectangle(
            0.01, 0.04, x=0.02 * k + errors[f"x{k}"], y=errors[f"y{k}"], angle=errors[f"tilt{k}"], group=group
        )
        for k, group in enumerate(GROUPS)
    ]
    return zjax.Busduct(bars, {"go": 1000, "back": -1000})


random = np.random.default_rng(1)
errors = {f"{name}{k}": random.normal(0, spread, 10_000) for name, spread in SPREADS.items() for k in range(4)}
done = zjax.sweep(busduct, errors, 50, grid=False, keep=["current_share"])
impedance, share = 1e6 * done.objective, 100 * done.results["current_share"].max(axis=(1, 2))
print(f"|Z_B| = {impedance.mean():.2f} ± {impedance.std():.2f} µΩ/m")
print(f"In 99 % of assemblies no bar carries over {np.percentile(share, 99):.1f} % of its share")

figure = Figure(figsize=(8, 3.2), layout="constrained")
labels = "|Z_B| (µΩ/m)", "share of the most loaded bar (%)"
for axes, values, label in zip(figure.subplots(1, 2), (impedance, share), labels, strict=True):
    axes.hist(values, 50)
    axes.set(xlabel=label, ylabel="assemblies")
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "assembly_tolerances.png", dpi=110)
