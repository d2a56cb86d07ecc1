"""Times `zjax fasthenry` as a whole process on large decks: python benchmarks/decks.py [name ...]

Exits 1 if the laminate is over 1 % from FastHenry's stored result, or needs over 2 GB.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import run

from zjax.files.exchange.zc_mat import read_zc_mat

FASTHENRY = np.array([100.96 + 32.606j, 403.67 + 2504.7j]) * 1e-6  # of the laminate, at 1 and 100 kHz
# The command writes to its current folder, and the process starts in the checkout.
IN_FOLDER = "import os, sys; from zjax.cli.fasthenry import main; os.chdir(sys.argv.pop(1)); main()"


def laminate(fineness=1):
    """Two plates of 100 × 40 × 1 mm with a window, 1 mm apart. A port is at one end, and posts join the other."""
    pitch, rows = 2 / fineness, 20 * fineness
    near, far, ys = pitch / 2, 100 - pitch / 2, pitch * (np.arange(rows) + 0.5)
    lines = []
    for side, z in (("t", 2.5), ("b", 0.5)):
        lines += [
            f"g{side} x1={near} y1={near} z1={z} x2={far} y2={near} z2={z} x3={far} y3={ys[-1]} z3={z}",
            f"+ thick=1 seg1={50 * fineness - 1} seg2={rows - 1} nhinc=7",
            f"+ hole rect ({40 + near},{12 + near},{z},{60 - near},{28 - near},{z})",
            *(
                f"+ n{side}{i}_{k} ({x},{y},{z})"
                for i, x in enumerate((far - pitch, far, near))
                for k, y in enumerate(ys)
            ),
            ".equiv " + " ".join(f"n{side}2_{k}" for k in range(rows)),
        ]
    for i, k in np.ndindex(2, rows):
        post, place = f"{i}_{k}", f"x={far - pitch * (1 - i)} y={ys[k]}"
        lines += [f"nu{post} {place} z=2.5", f"nd{post} {place} z=0.5"]
        lines += [f"e{post} nu{post} nd{post} w={pitch} h={pitch} nwinc=7"]
        lines += [f".equiv nu{post} nt{post}", f".equiv nd{post} nb{post}"]
    return [*lines, ".external nt2_0 nb2_0"]


def planes(cells, degrees):
    """Two planes of 100 × 40 × 1 mm. The lower has the given cells, and is turned."""
    lines = []
    for side, z, (along, across), angle in (("t", 1.5, (50, 20), 0), ("b", 0, cells, degrees)):
        points = np.array([-50 - 20j, 50 - 20j, 50 + 20j, -45, 45]) * np.exp(1j * np.radians(angle))
        lines += [f"g{side} thick=1 seg1={along} seg2={across} nhinc=3"]
        lines += [f"+ x{k}={p.real} y{k}={p.imag} z{k}={z}" for k, p in enumerate(points[:3], 1)]
        lines += [f"+ n{side}{k} ({p.real},{p.imag},{z})" for k, p in enumerate(points[3:])]
    return [*lines, ".equiv nt1 nb1", ".external nt0 nb0"]


def coil(segments, filaments):
    """A coil of square wire, wound a little unevenly so that no two pairs of segments are alike."""
    turns = np.arange(segments + 1) / 24
    points = np.column_stack([20 * np.cos(2 * np.pi * turns), 20 * np.sin(2 * np.pi * turns), 1.5 * turns])
    points += 0.01 * np.random.default_rng(0).normal(size=points.shape)
    lines = [f"n{k} x={x} y={y} z={z}" for k, (x, y, z) in enumerate(points)]
    lines += [f"e{k} n{k} n{k + 1} w=1 h=1 nwinc={filaments} nhinc={filaments}" for k in range(segments)]
    return [*lines, f".external n0 n{segments}"]


DECKS = {
    "laminate": laminate,
    "fine_laminate": lambda: laminate(3),
    "two_pitches": lambda: planes((43, 17), 0),
    "turned_plane": lambda: planes((50, 20), 17),
    "coil": lambda: coil(1111, 3),
    "long_coil": lambda: coil(10_000, 1),
}


def main():
    missed = False
    for name in sys.argv[1:] or DECKS:
        with tempfile.TemporaryDirectory() as folder:
            lines = [name, ".units mm", *DECKS[name](), ".freq fmin=1e3 fmax=1e5 ndec=0.5", ".end"]
            Path(folder, "deck.inp").write_text("\n".join(lines))
            done = run(["-c", IN_FOLDER, folder, "deck.inp"])
            found = read_zc_mat(Path(folder, "Zc.mat").read_text())[0].ravel()
        print(f"{name:14} {done.seconds:6.1f} s {done.memory / 1e6:6.0f} MB  {found[-1]:.5g} Ω at 100 kHz", flush=True)
        if name == "laminate":
            error = max(abs(part(found) / part(FASTHENRY) - 1).max() for part in (np.real, np.imag))
            print(f"{'':14} R and X are within {error:.2%} of FastHenry's")
            missed = error > 0.01 or done.memory > 2e9
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
