"""Regenerates the tables of the three papers on single conductors, and the error plots of Boras et al.

    python examples/paper_tables.py [FOLDER]

Each table is printed and saved as CSV. docs/misprints.md says where they differ from print.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from zjax import AccuracyWarning, inductance, internal

MU0 = 4e-7 * np.pi
STEEL = {"conductivity": 6.7e6, "relative_permeability": 100.0}
HALF_WIDTH = 0.002
KB = np.geomspace(0.1, 3000, 400)
ASPECTS = np.array([1.0, 4.0, 8.0])


def show(folder: Path, name: str, title: str, columns: dict[str, np.ndarray]) -> None:
    rows = np.column_stack(list(columns.values()))
    print(f"\n{title}\n" + "".join(f"{heading:>14}" for heading in columns))
    for row in rows:
        print("".join(f"{value:14.7g}" for value in row))
    np.savetxt(folder / f"{name}.csv", rows, "%.10g", ",", header=",".join(columns), comments="")


def frequency_for(k: np.ndarray, conductivity: float, relative_permeability: float = 1.0) -> np.ndarray:
    return k**2 / (2 * np.pi * MU0 * relative_permeability * conductivity)


def piatek_tables(folder: Path) -> None:
    f, side, conductivity = np.array([10, 100, 1e3, 1e4, 1e5, 1e6]), 0.005, 56e6
    resistances, inductances = {"f (kHz)": f / 1e3}, {"f (kHz)": f / 1e3}
    for aspect, across in ((1, 20), (5, 10), (10, 10), (20, 10)):
        bar = {"width": side, "height": side * aspect, "length": 1.0}
        # The paper's meshes are too coarse from 10 kHz up, as the warning would say.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            z = inductance.subconductor_impedance(f, **bar, conductivity=conductivity, cells=(across, across * aspect))
        resistances[f"b:a = {aspect}"] = z.real * conductivity * side**2 * aspect
        inductances[f"b:a = {aspect}"] = z.imag / (2 * np.pi * f * inductance.self_inductance(**bar))
    show(folder, "piatek_table_1", "Piatek et al., Table 1: R/R0", resistances)
    show(folder, "piatek_table_2", "Piatek et al., Table 2: L/L0", inductances)


def sayenko_tables(folder: Path) -> None:
    k, radius, conductivity = np.arange(11.0), 0.01, 57e6
    z = internal.round_wire(frequency_for(k / radius, conductivity), radius=radius, conductivity=conductivity)
    ratio = z * conductivity * np.pi * radius**2
    columns = {"k": k, "A": abs(ratio), "alpha (deg)": np.angle(ratio, deg=True)}
    show(folder, "sayenko_table_1", "Sayenko and Kukhun, Table 1: Z/R0", columns)
    areas = np.array([4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240, 300, 400, 500, 550, 625])
    orders = internal.minimum_order(50, radius=np.sqrt(areas * 1e-6 / np.pi), conductivity=conductivity)
    show(folder, "sayenko_table_2", "Sayenko and Kukhun, Table 2", {"s (mm2)": areas, "nu_min": orders})


def boras_table(folder: Path) -> dict[str, np.ndarray]:
    aspects = np.arange(1, 8.1, 0.5)
    solved = internal.switching_value(aspects)
    columns = {"d": aspects, "S solved": solved, "S by eq. (23)": internal.switching_value(aspects, method="fit")}
    show(folder, "boras_table_1", "Boras et al., Table 1: the switching value", columns)
    print("Amplitudes fitted to the solved values:", np.round(internal.fit_switching_value(aspects, solved), 2))
    return columns


def steel_bars(kb: np.ndarray, **options: str | int) -> np.ndarray:
    """Impedance at each kb, with a column for each of ASPECTS."""
    f = frequency_for(kb[:, None] / HALF_WIDTH, **STEEL)
    return np.asarray(internal.rectangle(f, width=2 * HALF_WIDTH, height=2 * HALF_WIDTH * ASPECTS, **STEEL, **options))


def boras_plots(folder: Path, switching: dict[str, np.ndarray]) -> None:
    exact = steel_bars(KB)

    def errors(**options: str | int) -> tuple[np.ndarray, np.ndarray]:
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # the cylinder, at low kb
            z = steel_bars(KB, **options)
        return 100 * abs(abs(z) / abs(exact) - 1), 100 * abs(np.angle(z) / np.angle(exact) - 1)

    figure = Figure(figsize=(11, 6.6), dpi=100, layout="constrained")
    (modulus, phase, fit), lower = figure.subplots(2, 3)
    by_terms = {terms: errors(method="giacoletto", terms=terms) for terms in (50, 150, 500, 1000)}
    cylinder, hybrid = errors(method="cylinder"), errors(method="hybrid")
    for part, (axes, name) in enumerate(((modulus, "modulus"), (phase, "angle"))):
        for terms, error in by_terms.items():
            axes.loglog(KB, error[part][:, -1], label=f"{terms} terms")
        axes.loglog(KB, cylinder[part][:, -1], "k--", label="cylinder")
        axes.set(title=f"Error in {name}, d = 8", xlabel="kb", ylabel="%", ylim=(1e-6, 10))
    fit.plot(switching["d"], switching["S solved"], "o", label="solved")
    fit.plot(switching["d"], switching["S by eq. (23)"], label="eq. (23)")
    fit.set(title="Switching value", xlabel="d", ylabel="S")
    for column, axes in enumerate(lower):
        axes.loglog(KB, hybrid[0][:, column], color="C4", linewidth=5, alpha=0.4, label="hybrid")
        axes.loglog(KB, by_terms[150][0][:, column], color="C1", label="150 terms")
        axes.loglog(KB, cylinder[0][:, column], "k--", label="cylinder")
        title = f"Error in modulus, d = {ASPECTS[column]:g}: at most {hybrid[0][:, column].max():.3f} %"
        axes.set(title=title, xlabel="kb", ylabel="%", xlim=(3, KB[-1]), ylim=(1e-4, 10))
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.title.set_fontsize(10)
    for axes in (modulus, fit, lower[0]):
        axes.legend(fontsize=8)
    figure.savefig(folder / "rectangle_errors.png")


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    piatek_tables(folder)
    sayenko_tables(folder)
    boras_plots(folder, boras_table(folder))
    print(f"\nThe tables and rectangle_errors.png are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
