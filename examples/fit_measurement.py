"""Fits conductivity and gap to an impedance curve: python examples/fit_measurement.py [FOLDER]

The "measurement" is simulated, with 0.5 % of noise. Put your own in its place.
"""

import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import least_squares

import zjax

FREQUENCY = np.geomspace(10, 3000, 16)


def busduct(megasiemens, gap_mm):
    places = {"go": 0.0, "back": 0.008 + 1e-3 * gap_mm}
    bars = [zjax.Rectangle(0.008, 0.05, x=x, conductivity=1e6 * megasiemens, group=name) for name, x in places.items()]
    return zjax.Busduct(bars, {"go": None, "back": None})


noise = 0.005 * np.random.default_rng(2).normal(size=(2, len(FREQUENCY)))
truth = zjax.solve(busduct(52.0, 7.3), FREQUENCY).busduct_impedance
measured = truth.real * (1 + noise[0]) + 1j * truth.imag * (1 + noise[1])

low, high = (30.0, 5.0), (60.0, 20.0)
plan = zjax.plan([busduct(*low), busduct(*high)], FREQUENCY)


@jax.jit
def misfit(values):
    model = plan.solve(busduct(*values), FREQUENCY).busduct_impedance
    return jnp.concatenate([model.real / measured.real - 1, model.imag / measured.imag - 1])


fit = least_squares(misfit, [40.0, 15.0], jax.jit(jax.jacfwd(misfit)), bounds=(low, high))
doubt = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac)) * 2 * fit.cost / (len(fit.fun) - 2))
title = (
    f"σ = {fit.x[0]:.2f} ± {doubt[0]:.2f} MS/m, gap = {fit.x[1]:.2f} ± {doubt[1]:.2f} mm (simulated with 52 and 7.3)"
)
print(title)

figure = Figure(figsize=(8, 3.2), layout="constrained")
fitted = zjax.solve(busduct(*fit.x), FREQUENCY).busduct_impedance
left, right = figure.subplots(1, 2)
for values, style, label in ((fitted, "-", "fit"), (measured, "o", "measured")):
    left.semilogx(FREQUENCY, 1e6 * values.real, style, label=label)
    right.semilogx(FREQUENCY, 1e9 * values.imag / (2 * np.pi * FREQUENCY), style)
left.set(xlabel="frequency (Hz)", ylabel="R (µΩ/m)")
right.set(xlabel="frequency (Hz)", ylabel="L (nH/m)")
left.legend()
figure.suptitle(title)
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
folder.mkdir(parents=True, exist_ok=True)
figure.savefig(folder / "fit_measurement.png", dpi=110)
