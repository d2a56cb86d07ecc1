"""What an assembly is made of. Numbers are in SI units, and may be traced arrays."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax import materials
from zjax.errors import InputError
from zjax.notebook import as_drawing, from_report
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.concrete import concrete, concrete_tree, is_traced, require_finite
from zjax.numerics.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Pair = tuple[str, str]


def _numbers(name: str, value: Any, shape: tuple[int | None, ...], wanted: str, **bounds: float) -> AnyArray:
    try:
        array = namespace(value).asarray(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted}, not {value!r}.") from None
    if array.ndim != len(shape) or any(size not in (None, got) for size, got in zip(shape, array.shape, strict=True)):
        raise InputError(f"{name} must be {wanted}, not an array of shape {array.shape}.")
    require_finite(name, array, **bounds)
    return array


def _size(name: str, value: Any) -> AnyArray:
    return _numbers(name, value, (), "one number", above=0)


def _points(name: str, value: Any, axes: str, fewest: int) -> AnyArray:
    wanted = f"a list of at least {fewest} points [{', '.join(axes)}]"
    points = _numbers(name, value, (None, len(axes)), wanted)
    if len(points) < fewest:
        raise InputError(f"{name} must be {wanted}.")
    return points


def _vector(name: str, value: Any) -> AnyArray:
    return _numbers(name, value, (3,), "three numbers [x, y, z]")


def _direction(name: str, value: Any) -> tuple[float, ...]:
    """Parallel plates share one mesh, which has no derivative for tilting one of them."""
    if is_traced(vector := _vector(name, value)):
        raise InputError(f"{name} must be plain numbers: make a plan for each tilt.")
    return tuple(vector.tolist())


def _metal(label: str, material: str | None, temperature: Any, conductivity: Any) -> dict[str, Any]:
    if conductivity is not None:
        if material is not None or temperature is not None:
            raise InputError(f"{label}: give a conductivity, or a material and a temperature, not both.")
        return {"conductivity": _size(f"{label}: conductivity", conductivity), "material": None, "temperature": None}
    metal = materials.material(material or "copper")
    if metal.relative_permeability != 1:
        raise InputError(
            f'{label}: "{material}" is magnetic, and steel is not modelled in three dimensions. Leave the part out, '
            "or solve a cross-section of the run as a busduct."
        )
    temperature = materials.REFERENCE_TEMPERATURE if temperature is None else temperature
    temperature = _numbers(f"{label}: temperature", temperature, (), "one number")
    if (known := concrete(temperature)) is not None:
        materials.check_temperature(float(known))
    return {
        "conductivity": metal.conductivity_at(temperature),
        "material": material or "copper",
        "temperature": temperature,
    }


class Circle(Record):
    """A round hole or terminal of a plate, from its centre `at` (x, y) and its `diameter`, in metres.

    >>> bolt = zjax.assembly.Circle((0.03, 0.06), 0.008)
    """

    at: AnyArray
    diameter: AnyArray

    def __init__(self, at: Any, diameter: Any) -> None:
        centre = _numbers("a circle's centre", at, (2,), "two numbers [x, y]")
        self._set(at=centre, diameter=_size("a circle's diameter", diameter))


class Polygon(Record):
    """An outline, hole or terminal of a plate, from its `corners` (x, y) in metres, in either order round it.

    >>> slot = zjax.assembly.Polygon([(0, 0), (0.02, 0), (0.01, 0.03)])
    """

    corners: AnyArray

    def __init__(self, corners: Any) -> None:
        self._set(corners=_points("an outline", corners, "xy", 3))

    @classmethod
    def rectangle(cls, at: Any, size: Any) -> "Polygon":
        """The rectangle with the centre `at` (x, y) and the `size` (along x, along y), in metres."""
        centre = _numbers("a rectangle's centre", at, (2,), "two numbers [x, y]")
        sides = _numbers("a rectangle's size", size, (2,), "two numbers, along x and along y", above=0)
        return cls(centre + sides * np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]))


class Edge(Record):
    """A terminal along a plate's rim, from two or more `points` (x, y) on the rim, in metres.

    >>> near = zjax.assembly.Edge([(0, 0), (0, 0.04)])
    """

    points: AnyArray

    def __init__(self, points: Any) -> None:
        self._set(points=_points("an edge", points, "xy", 2))


class Bar(Record, static=("name", "material")):
    """A rectangular or round bar along a path. Its terminals are its end faces, "name.start" and "name.end".

    - `name`: for its terminals, and for tables.
    - `path`: the centre line, as points (x, y, z) in metres. Corners are solid and mitred.
    - `width` and `height`, or `diameter`: in metres. The width is level along the first leg, or along x if that leg is
      upright, unless `width_direction` (x, y, z) says otherwise. It is carried round each bend.
    - `material`: a name, copper by default, with a `temperature` in °C, 20 by default. Or a `conductivity` in S/m.

    >>> go = zjax.assembly.Bar("go", [(0, 0, 0), (0.3, 0, 0), (0.3, 0.2, 0)], width=0.1, height=0.01)
    """

    name: str
    path: AnyArray
    width: AnyArray
    height: AnyArray
    diameter: AnyArray
    width_direction: AnyArray
    conductivity: AnyArray
    material: str | None
    temperature: AnyArray

    def __init__(
        self,
        name: str,
        path: Any,
        *,
        width: Any = None,
        height: Any = None,
        diameter: Any = None,
        width_direction: Any = None,
        material: str | None = None,
        temperature: Any = None,
        conductivity: Any = None,
    ) -> None:
        label = f'bar "{name}"'
        sizes = {"width": width, "height": height, "diameter": diameter}
        if [key for key, size in sizes.items() if size is not None] not in (["width", "height"], ["diameter"]):
            raise InputError(f"{label}: give a width and a height, or a diameter.")
        self._set(
            name=str(name),
            path=_points(f"{label}: path", path, "xyz", 2),
            **{key: None if size is None else _size(f"{label}: {key}", size) for key, size in sizes.items()},
            width_direction=None if width_direction is None else _vector(f"{label}: width_direction", width_direction),
            **_metal(label, material, temperature, conductivity),
        )

    @property
    def terminal_names(self) -> tuple[str, ...]:
        """The names by which links and ports refer to its ends."""
        return f"{self.name}.start", f"{self.name}.end"


class Plate(Record, static=("name", "material", "terminal_names", "x_direction", "y_direction")):
    """A flat plate of any outline. Each terminal, "name.terminal", is at one potential through the thickness.

    - `name`: for its terminals, and for tables.
    - `outline`: a list of corners (x, y) in metres, a `Polygon` or a `Circle`.
    - `thickness`, and `z` of its middle: in metres.
    - `holes`: a list of `Circle` and `Polygon`. One that crosses the outline is a notch.
    - `terminals`: by name, an `Edge`, or a `Circle` or `Polygon`, which is a hole whose rim is the terminal.
    - `origin`, `x_direction`, `y_direction`: where the plate's own axes lie in space, for an upright or tilted plate.
      Its z is along the cross product of the two directions, which must be at right angles and cannot be traced.
    - `material`: a name, copper by default, with a `temperature` in °C, 20 by default. Or a `conductivity` in S/m.

    >>> from zjax.assembly import Circle, Edge, Plate
    >>> terminals = {"near": Edge([(0, 0), (0, 0.04)]), "bolt": Circle((0.08, 0.02), 0.008)}
    >>> plus = Plate("plus", [(0, 0), (0.1, 0), (0.1, 0.04), (0, 0.04)], thickness=0.001, terminals=terminals)
    """

    name: str
    outline: Circle | Polygon
    thickness: AnyArray
    z: AnyArray
    holes: tuple[Circle | Polygon, ...]
    terminal_names: tuple[str, ...]
    terminals: tuple[Circle | Polygon | Edge, ...]
    origin: AnyArray
    x_direction: AnyArray
    y_direction: AnyArray
    conductivity: AnyArray
    material: str | None
    temperature: AnyArray

    def __init__(
        self,
        name: str,
        outline: Any,
        *,
        thickness: Any,
        z: Any = 0.0,
        holes: Sequence[Circle | Polygon] = (),
        terminals: Mapping[str, Circle | Polygon | Edge] | None = None,
        origin: Any = (0, 0, 0),
        x_direction: Any = (1, 0, 0),
        y_direction: Any = (0, 1, 0),
        material: str | None = None,
        temperature: Any = None,
        conductivity: Any = None,
    ) -> None:
        label, terminals = f'plate "{name}"', dict(terminals or {})
        if not all(isinstance(hole, Circle | Polygon) for hole in holes):
            raise InputError(f"{label}: each hole must be a Circle or a Polygon.")
        if not all(isinstance(terminal, Circle | Polygon | Edge) for terminal in terminals.values()):
            raise InputError(f"{label}: each terminal must be a Circle, a Polygon or an Edge.")
        if not isinstance(outline, Circle | Polygon):
            outline = Polygon(_points(f"{label}: outline", outline, "xy", 3))
        self._set(
            name=str(name),
            outline=outline,
            thickness=_size(f"{label}: thickness", thickness),
            z=_numbers(f"{label}: z", z, (), "one number"),
            holes=tuple(holes),
            terminal_names=tuple(f"{name}.{terminal}" for terminal in terminals),
            terminals=tuple(terminals.values()),
            origin=_vector(f"{label}: origin", origin),
            x_direction=_direction(f"{label}: x_direction", x_direction),
            y_direction=_direction(f"{label}: y_direction", y_direction),
            **_metal(label, material, temperature, conductivity),
        )


def _pair(label: str, terminals: Any) -> Pair:
    if not isinstance(terminals, list | tuple) or len(terminals) != 2 or not all(isinstance(t, str) for t in terminals):
        raise InputError(f'{label} must be between two terminals, such as ("go.start", "back.start").')
    return terminals[0], terminals[1]


class Assembly(Record, static=("port_names", "ports", "links")):
    """Bars and plates, with the links between their terminals and the ports at which they are measured.

    - `parts`: a list of `Bar` and `Plate`. Touching does not connect them. Loose ones carry eddy currents.
    - `ports`: by name, a pair of terminals. Current enters at the first.
    - `links`: pairs of terminals that are joined. Links and ports have no resistance and no field of their own.
    - `currents`: by a port's name, its complex RMS current in A, for losses and forces. Other ports are then open.

    >>> from zjax.assembly import Assembly, Bar
    >>> rod = Bar("rod", [(0, 0, 0), (1, 0, 0)], diameter=0.01)
    >>> one = Assembly([rod], {"rod": ("rod.start", "rod.end")}, currents={"rod": 100})
    """

    parts: tuple[Bar | Plate, ...]
    port_names: tuple[str, ...]
    ports: tuple[Pair, ...]
    links: tuple[Pair, ...]
    currents: AnyArray

    def __init__(
        self,
        parts: Sequence[Bar | Plate],
        ports: Mapping[str, Pair],
        links: Sequence[Pair] = (),
        *,
        currents: Mapping[str, Any] | None = None,
    ) -> None:
        if not all(isinstance(part, Bar | Plate) for part in parts):
            raise InputError("each part of an assembly must be a Bar or a Plate.")
        if not isinstance(ports, Mapping) or not ports:
            raise InputError('an assembly needs its ports by name, such as {"loop": ("go.start", "back.start")}.')
        if strangers := [name for name in currents or () if name not in ports]:
            raise InputError(f'a current is given for "{strangers[0]}", which is no port. Ports: {", ".join(ports)}.')
        amperes = [currents.get(name, 0) for name in ports] if currents else None
        self._set(
            parts=tuple(parts),
            port_names=tuple(map(str, ports)),
            ports=tuple(_pair(f'port "{name}"', pair) for name, pair in ports.items()),
            links=tuple(_pair(f"link {k}", pair) for k, pair in enumerate(links, 1)),
            currents=None if amperes is None else namespace(amperes).asarray(amperes, complex),
        )

    def draw(self) -> "Figure":
        """The parts, terminals, links and ports in space, as a Matplotlib figure. A notebook shows them in this way.

        >>> figure = zjax.load("examples/bent_run.toml").assembly().draw()  # figure.savefig("run.png") keeps it
        >>> figure.axes[0].get_legend().get_texts()[0].get_text()
        'L1'
        """
        refusal = "an assembly cannot be drawn under jit or vmap. Draw it outside."
        known = self if namespace(self) is np else concrete_tree(self, refusal)
        if any(np.ndim(part.conductivity) for part in known.parts):
            raise InputError("the assembly holds arrays of values. Draw one layout at a time.")
        return from_report("assembly_drawing.drawing")(known)

    _repr_png_ = as_drawing()
