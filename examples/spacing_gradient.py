"""|Z_B| against the gap between bars, with its exact gradient: python examples/spacing_gradient.py [FOLDER]"""

import sys
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import zjax


def busduct(gap):
    groups = ["go", "go", "back", "back"]
    bars = [zjax.Rectangle(0.01, 0.04, x=k * (0.01 + gap), group=group) for k, group in enumerate(groups)]
    return zjax.Busduct(bars, {"go": 1000, "back": -1000})


gaps = np.linspace(0.005, 0.06, 111)
plan = zjax.plan(busduct(gaps[0]), 50)  # a plan holds for wider gaps too
modulus, slope = jax.jit(jax.vmap(jax.value_and_grad(lambda gap: abs(plan.solve(busduct(gap), 50).busduct_impedance))))(
    gaps
)
print(f"At {1e3 * gaps[10]:.0f} mm: {1e6 * modulus[10]:.2f} µΩ/m, rising by {1e3 * slope[10]:.3f} µΩ/m a millimetre")

figure = Figure(figsize=(8, 3.2), layout="constrained")
left, right = figure.subplots(1, 2)
left.plot(1e3 * gaps, 1e6 * modulus)
left.set(xlabel="gap (mm)", ylabel="|Z_B| (µΩ/m)")
right.plot(1e3 * gaps, 1e3 * slope, label="jax.grad")
right.plot(1e3 * gaps[5::10], 1e3 * np.gradient(modulus, gaps)[5::10], "o", label="differences")
right.set(xlabel="gap (mm)", ylabel="slope (µΩ/m a mm)")
right.legend()
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "spacing_gradient.png", dpi=110)
