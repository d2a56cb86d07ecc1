"""`zjax engines`: what can run the formulas, and where."""

from typing import Any

from zjax.cli.common import JsonOption, print_json, start_jax
from zjax.report.tables import Table, print_tables


def engines(as_json: JsonOption = False) -> None:
    """List the engines for Bessel functions, plug-ins included, and the devices that JAX finds."""
    start_jax()
    import jax
    from zjax_backends import engine_names

    found = [_described(name) for name in engine_names()]
    default = jax.devices()
    devices = [
        {"name": f"{device.platform}:{device.id}", "kind": device.device_kind, "default": device == default[0]}
        for device in dict.fromkeys([*default, *jax.devices("cpu")])
    ]
    if as_json:
        print_json({"engines": found, "devices": devices, "jax_version": jax.__version__})
        return
    engine_rows = [
        [entry["name"], entry.get("runs_on", "–"), entry.get("error") or entry["description"]] for entry in found
    ]
    device_rows = [[entry["name"], entry["kind"], "yes" if entry["default"] else ""] for entry in devices]
    print_tables(
        Table("Engines", ["name", "runs on", "covers"], engine_rows, "Choose one with --engine, or engine= in Python."),
        Table(f"Devices (JAX {jax.__version__})", ["name", "kind", "default"], device_rows),
    )


def _described(name: str) -> dict[str, Any]:
    from zjax_backends import EngineError, get_engine

    try:
        engine = get_engine(name)
    except EngineError as fault:
        return {"name": name, "available": False, "error": str(fault)}
    place = "either" if engine is get_engine() else "device" if engine.on_device else "host"
    return {"name": name, "available": True, "runs_on": place, "description": engine.description}
