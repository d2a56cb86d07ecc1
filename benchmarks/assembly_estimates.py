"""Checks the error estimate in 3D against peec_peer.py: python benchmarks/assembly_estimates.py [SEED ...]

The reference is extrapolated from fineness 2 and 3, for an error that falls as the square. Its doubt is half of that
last step, which covers any power from 1.5 to 3. An error counts against zjax only beyond the doubt. Each entry of R and
of X is judged at each frequency, against the geometric mean of its two diagonals. A miss is judged again, for good,
by fineness 4 and 5: on the coarser grids two errors of the peer may cancel, which makes its doubt too small.
The peer's values are stored with their layouts, and computed for a seed that is new or whose layout has changed.
Exits 1 if any layout misses the tolerance or its estimate.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import peec_peer
import tomlkit
from assembly_layouts import random_layout

import zjax

STORE = Path(__file__).parents[1] / "tests" / "assembly" / "random_layouts.json"
TOLERANCE = 0.01
FINENESS, FINER = [2, 3], [4, 5]


def assembly_of(case):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "case.toml").write_text(tomlkit.dumps(case))
        return zjax.load(Path(folder, "case.toml")).assembly()


def stored():
    return json.loads(STORE.read_text())


def record_of(seed, fineness=FINENESS):
    """The layout, and the peer's R and X on two grids that are at least so fine."""
    case, records = random_layout(seed), stored()
    if (record := records.get(str(seed))) is None or record["case"] != case or record["fineness"] < fineness:
        values = [peec_peer.impedance(assembly_of(case), case["frequency"], each) for each in fineness]
        coarse, fine = np.vectorize(lambda value: float(f"{value:.7g}"))([[z.real, z.imag] for z in values]).tolist()
        records = stored() | {str(seed): {"case": case, "fineness": fineness, "coarse": coarse, "fine": fine}}
        lines = [f'"{key}": {json.dumps(records[key])}' for key in sorted(records, key=int)]
        STORE.with_suffix(".new").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        STORE.with_suffix(".new").replace(STORE)
    return records[str(seed)]


def judged(record, tolerance=TOLERANCE):
    """For each frequency: zjax's error, that error beyond the peer's doubt, the doubt, and zjax's estimate."""
    step = np.subtract(record["fine"], record["coarse"]) / (np.divide(*record["fineness"]) ** -2 - 1)
    reference = record["fine"] + step
    found = zjax.assembly.solve(assembly_of(record["case"]), record["case"]["frequency"], tolerance=tolerance)
    root = np.sqrt(np.diagonal(reference, axis1=-2, axis2=-1))
    scale = root[..., :, None] * root[..., None, :]
    error = abs([found.port_impedance.real, found.port_impedance.imag] - reference) / scale
    doubt = abs(step) / 2 / scale
    return *(values.max((0, 2, 3)) for values in (error, error - doubt, doubt)), found.error_estimate


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", nargs="*", type=int, default=list(map(int, stored())))
    parser.add_argument("--tolerance", type=float, default=TOLERANCE)
    given, rows, failed = parser.parse_args(), [], []
    warnings.filterwarnings("ignore", "the link from")  # the peer's links have no field either
    for seed in given.seeds:
        record = record_of(seed)
        error, beyond, doubt, estimate = judged(record, given.tolerance)
        if (beyond > estimate).any() and record["fineness"] < FINER:
            error, beyond, doubt, estimate = judged(record_of(seed, FINER), given.tolerance)
        rows.append([error.max(), doubt.max(), estimate.max(), (beyond / estimate).max()])
        failed += [seed] * (not ((beyond <= estimate) & (estimate <= given.tolerance)).all())
        line = "seed {:2} {:13} error {:.2%}, doubt {:.2%}, estimate {:.2%}, share of the estimate {:5.2f}"
        print(line.format(seed, record["case"]["title"], *rows[-1]), flush=True)
    error, doubt, _, share = np.transpose(rows)
    for name, values in (("error", error), ("doubt", doubt)):
        print(f"{name}: median {np.median(values):.2%}, greatest {values.max():.2%}")
    print(f"greatest share of the estimate {share.max():.2f}; failed: {failed or 'none'}")
    sys.exit(bool(failed))
