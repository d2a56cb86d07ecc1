"""Times bars and plates as whole commands: python benchmarks/assembly.py [peer] [pypeec] [band] [scale]

Times are processor time on one thread, of one turn with an empty cache, and memory is the process's peak.
Exits 1 if a target is missed.
"""

import argparse
import functools
import hashlib
import json
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import tomlkit
from assembly_layouts import dc_link, meander, perforated
from peec_peer import blocks_of
from processes import ROOT, run

import zjax

REFERENCE = ROOT / "tests" / "assembly" / "reference"
PEER = """
import json, sys, zjax
sys.path.append("benchmarks")
from peec_peer import impedance
z = impedance(zjax.load(sys.argv[1]).assembly(), json.loads(sys.argv[2]), fineness=2)
print(json.dumps({"port_impedance": {"re": z.real.tolist(), "im": z.imag.tolist()}}))
"""
PITCHES = {  # PyPEEC's voxels in mm, from coarse to fine. They fit the metal, and are thin where the skin is
    "plates_window": [(2, 1, 1 / 8), (2, 1 / 2, 1 / 16)],
    "plates_bolted": [(2, 1, 1 / 2)],
    "run_edgewise": [(10, 10, 1), (5, 5, 1)],
    "run_over_plate": [(5, 5, 1.5), (2.5, 2.5, 3 / 4)],
    "run_three_phase": [(5, 5, 8), (2.5, 2.5, 4)],
}


def case_of(name):
    return tomllib.loads((REFERENCE / f"{name}.toml").read_text())


def error_of(result, name):
    """The greatest in any entry of R or X, against the geometric mean of its two diagonals."""
    expected = json.loads((REFERENCE / f"{name}.json").read_text())["expect"]
    found, exact = (np.array([z["port_impedance"][part] for part in ("re", "im")]) for z in (result, expected))
    root = np.sqrt(np.diagonal(exact, axis1=-2, axis2=-1))
    return (abs(found - exact) / (root[..., :, None] * root[..., None, :])).max()


def measured(arguments, **options):
    done = run(arguments, one_thread=True, **options)
    return json.loads(done.output) | {"seconds": done.processor_seconds, "memory": done.memory}


def ours(case):
    return solved(tomlkit.dumps(case))


@functools.cache
def solved(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "case.toml")).write_text(text)
        return measured(["-m", "zjax", "solve", path, "--json"])


def kept(folder, key, work):
    path = folder and folder / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
    if path and path.exists():
        return json.loads(path.read_text())
    result = work()
    if path:
        path.write_text(json.dumps(result))
    return result


def show(label, result, remark):
    print(f"{label:46}{result['seconds']:7.2f} s {result['memory'] / 1e9:5.2f} GB  {remark}", flush=True)


def theirs(given, name):
    arguments = ["-c", PEER, REFERENCE / f"{name}.toml", case_of(name)["frequency"]]
    return kept(given.keep, f"peer {name}", lambda: measured(arguments))


def peer(given):
    name = "plates_bolted"
    other, own = theirs(given, name), ours(case_of(name))
    ratio, error = other["seconds"] / own["seconds"], error_of(own, name)
    show(f"{name}: the peer at fineness 2", other, f"error {error_of(other, name):.2%}")
    show(f"{name}: zjax", own, f"error {error:.2%}, {ratio:.0f} times as fast (target 20, aim 100)")
    return ratio >= 20 and error <= 0.01


def on_voxels(given, name, pitch):
    blocks = blocks_of(zjax.load(REFERENCE / f"{name}.toml").assembly())
    job = {
        "metal": blocks.metal,
        "terminals": blocks.terminals,
        "ports": blocks.ports,
        "added": sorted({end for link in blocks.links for end in link}) or [blocks.ports[0][1]],
        "loose": [block for block, _ in blocks.metal[-1:] if name == "run_over_plate"],
        "symmetric": name != "run_three_phase",
        "frequency": case_of(name)["frequency"],
        "pitch": [1e-3 * size for size in pitch],
    }
    text = json.dumps(job, default=np.ndarray.tolist)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "job.json")).write_text(text)
        return kept(given.keep, text, lambda: measured(["benchmarks/pypeec_peer.py", path], python=given.python))


def pypeec(given):
    """Finer voxels until PyPEEC holds 1 %. If none does, its finest run must be both slower and less accurate."""
    held = []
    for name, pitches in PITCHES.items():
        for pitch in pitches:
            other = on_voxels(given, name, pitch)
            sizes = " × ".join(f"{size:.2g}" for size in pitch)
            show(f"{name}: PyPEEC, {sizes} mm", other, f"error {error_of(other, name):.2%}, {other['voxels']} voxels")
            if error_of(other, name) <= 0.01:
                break
        own = ours(case_of(name))
        ratio, error = other["seconds"] / own["seconds"], error_of(own, name)
        show(f"{name}: zjax", own, f"error {error:.2%}, {ratio:.1f} times as fast (target 1)")
        held.append(ratio > 1 and error <= 0.01)
    return all(held)


def band(_):
    ratios = []
    cases = {name: case_of(name) for name in ("plates_bolted", "run_edgewise")}
    cases["run_edgewise, with losses and forces"] = loaded = case_of("run_edgewise")
    loaded["port"][0]["current"] = "100 A"
    for name, case in cases.items():
        few = ours(case)
        many = ours(case | {"frequency": np.geomspace(1, max(case["frequency"]), 100).tolist()})
        ratios.append(many["seconds"] / few["seconds"])
        show(name, many, f"100 frequencies take {ratios[-1]:.2f} times as long as 3 (target 2)")
    return max(ratios) <= 2


def scale(_):
    cases = {
        "DC link: 12 capacitors, 3 switches": dc_link(),
        "plates_bolted ten times over": perforated(case_of("plates_bolted"), 2, 5),
        "run_three_phase with ten bends": meander(case_of("run_three_phase"), 10),
    }
    held = []
    for name, case in cases.items():
        result, most = ours(case), 4e9 if name.startswith("DC link") else np.inf
        estimate = np.max(result["error_estimate"])
        show(name, result, f"estimate {estimate:.2%} (target 1 %{' and 4 GB' * (most < np.inf)})")
        held.append(result["memory"] < most and estimate <= 0.01)
    return all(held)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peer, pypeec, band, scale)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keeps the peers' results for the next run")
    parser.add_argument("--python", default=sys.executable, help="a Python that has PyPEEC")
    given = parser.parse_args()
    results = [parts[name](given) for name in given.parts]
    sys.exit(not all(results))
