"""PyPEEC on blocks of metal: python benchmarks/pypeec_peer.py JOB.json prints the ports' R and X.

It imports nothing of zjax, so the process's time is PyPEEC's own. `assembly.py` writes the job.

PyPEEC's terminals are voxels, whose currents start at their centres. A terminal is the metal's last layer at one end of
a path and an added layer at the other, so the half voxels cancel. The links, which must all meet, are its earth.
"""

import json
import sys
import tarfile
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pypeec
import scilogger
import yaml

_NEAR = 1e-10  # metres
_LUMPED = {"var_type": "lumped"}


def settings():
    """Those of its examples, with the quickest options found, and settled only to the digits that 1 % needs."""
    with tarfile.open(files("pypeec") / "data" / "examples.tar.xz") as examples:
        name = next(name for name in examples.getnames() if name.endswith("config/tolerance.yaml"))
        chosen = yaml.safe_load(examples.extractfile(name))
    chosen["condition_options"]["check"] = False
    chosen["solver_options"]["power_options"]["rel_tol"] = 1e-3
    chosen["dense_options"]["fft_options"]["scipy_worker"] = 0
    chosen["dense_options"]["split"] = False
    chosen["solver_options"]["direct_options"] |= {"solver": "gcrot", "rel_tol": 1e-5}  # 1e-4 loses X at 1 Hz
    if find_spec("pydiso"):
        chosen["factorization_options"]["library"] = "PARDISO"
        chosen["factorization_options"]["pardiso_options"] = {"thread_pardiso": 1, "thread_mkl": 1}
    return chosen


def voxels(job):
    """The conductivity of each voxel, and a mask for each terminal."""
    pitch, every = np.array(job["pitch"]), np.array([block for block, _ in job["metal"]])
    low, high = every[..., 0].min(0), every[..., 1].max(0)
    middles = [a + d * np.arange(-0.5, round((b - a) / d) + 1) for a, b, d in zip(low, high, pitch, strict=True)]

    def mask(block, grown=(0, 0, 0)):
        x, y, z = ((a - g < m) & (m < b + g + _NEAR) for (a, b), g, m in zip(block, grown, middles, strict=True))
        return x[:, None, None] & y[:, None] & z

    sigma, terminals = np.max([conductivity * mask(block) for block, conductivity in job["metal"]], 0), {}
    for name, (block,) in job["terminals"].items():
        flat = np.diff(block).ravel() == 0
        steps = np.diag(pitch)[flat if flat.any() else [0, 1]]
        terminals[name] = np.any([mask(block, step) for step in steps], 0) & (sigma > 0)
        if name in job["added"]:
            beside = [np.roll(terminals[name], way, step.argmax()) for step in steps for way in (-1, 1)]
            conductivity = sigma[terminals[name]].max()
            terminals[name] = np.any(beside, 0) & (sigma == 0) & mask(block, pitch * flat)
            sigma[terminals[name]] = conductivity
    for k, block in enumerate(job["loose"]):  # each piece needs a potential
        terminals[f"loose{k}"] = np.zeros(sigma.shape, bool)
        terminals[f"loose{k}"].flat[mask(block).argmax()] = True
    return sigma, terminals


def mesh(job, shape, domains):
    index = {name: np.flatnonzero(mask.ravel("F")).tolist() for name, mask in domains.items()}
    grid = {"n": list(shape), "d": job["pitch"], "c": [0.0, 0.0, 0.0]}
    return pypeec.run_mesher_data(
        {
            "mesh_type": "voxel",
            "data_voxelize": {"param": grid, "domain_index": index},
            "data_point": {"check_cloud": False, "filter_cloud": False, "pts_cloud": []},
            "data_resampling": {"use_reduce": True, "use_resample": False, "resampling_factor": [1, 1, 1]},
            "data_conflict": {"resolve_rules": False, "resolve_random": False, "conflict_rules": []},
            "data_integrity": {"check_integrity": False, "domain_connected": {}, "domain_adjacent": {}},
        }
    )


def impedance(job):
    """If the layout is the same from both sides of each port, one solve for each port is enough."""
    sigma, terminals = voxels(job)
    plain = ~np.any(list(terminals.values()), 0)
    domains = terminals | {f"metal{k}": plain & (sigma == value) for k, value in enumerate(np.unique(sigma)[1:])}
    fed = sorted({name for port in job["ports"] for name in port})
    incidence = np.array([[(name == a) - (name == b) for a, b in job["ports"]] for name in fed], float)
    drives = incidence if job["symmetric"] else np.eye(len(fed))
    metals = {name: {"rho_re": 1 / float(sigma[mask].max()), "rho_im": 0.0} for name, mask in domains.items()}
    sweeps = {}
    for k, drive in enumerate(drives.T.tolist()):
        volts = dict.fromkeys(terminals, 0.0) | dict(zip(fed, drive, strict=True))
        sources = {name: {"V_re": value, "V_im": 0.0, "Z_re": 0.0, "Z_im": 0.0} for name, value in volts.items()}
        for f, frequency in enumerate(job["frequency"]):
            values = {"freq": float(frequency), "material_val": metals, "source_val": sources}
            sweeps[f"{f}_{k}"] = {"init": None, "param": values}
    metal = {"material_type": "electric", "orientation_type": "isotropic", **_LUMPED}
    problem = {
        "material_def": {name: {"domain_list": [name], **metal} for name in domains},
        "source_def": {name: {"domain_list": [name], "source_type": "voltage", **_LUMPED} for name in terminals},
        "sweep_solver": sweeps,
    }
    solution = pypeec.run_solver_data(mesh(job, sigma.shape, domains), problem, settings())
    solved = solution.get("data", solution)["data_sweep"]
    currents = np.array(
        [
            [[solved[f"{f}_{k}"]["source_values"][name]["I"] for k in range(drives.shape[1])] for name in fed]
            for f in range(len(job["frequency"]))
        ]
    )
    return incidence.T @ drives @ np.linalg.solve(drives.T @ currents, drives.T @ incidence), np.count_nonzero(sigma)


if __name__ == "__main__":
    scilogger.disable()
    found, count = impedance(json.loads(Path(sys.argv[1]).read_text()))
    print(json.dumps({"port_impedance": {"re": found.real.tolist(), "im": found.imag.tolist()}, "voxels": int(count)}))
