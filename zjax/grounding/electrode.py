"""An earth electrode: straight wires in the soil and the point where current is fed in."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.grounding.arrays import known, norm, real_array, refuse_traced
from zjax.grounding.soil import Soil
from zjax.notebook import as_drawing, from_report
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.concrete import concrete, require_finite
from zjax.numerics.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FARTHEST = 1e8  # m; map coordinates fit
_SMALLEST = 1e-6  # m
_LEAD_RADIUS = 0.005  # m

LOOSE = "loose "  # begins the name of a wire that is meant not to be joined to the feed


class Electrode(Record, static=("names",)):
    """Straight wires and strips in the soil, joined wherever they touch.

    Points are (x, y, depth) in metres, with depth positive downwards. `start` and `end` have shape (3,) or (wires, 3),
    and `radius` in metres is one value or one a wire. `feed` is the point on a wire where current enters, by default
    the first wire's start. `names`, one a wire, are used in messages. Metal that is not joined to the feed is warned
    of, unless a name in it begins with "loose ". `a + b` has the wires of both and the feed of `a`. Numbers may be
    traced. The models need wires that are long against their radius, and that do not overlap.

    `conductivity` in S/m and `relative_permeability` are one value or one a wire. With no conductivity, or an infinite
    one, a wire is a perfect conductor. A flat strip has a `width` and a `thickness` in metres, and its `radius` becomes
    that of the round wire which leaks alike. Among strips, a round wire has a width and a thickness of 0. `leads` are
    the insulated wires, which `with_leads` adds.

    >>> corner = zjax.grounding.Electrode([[0, 0, 0.5], [0, 0, 0.5]], [[10, 0, 0.5], [0, 10, 0.5]], 0.007)
    >>> corner.radius.shape, corner.feed.tolist()
    ((2,), [0.0, 0.0, 0.5])
    """

    start: AnyArray
    end: AnyArray
    radius: AnyArray
    feed: AnyArray
    names: tuple[str, ...]
    conductivity: AnyArray | None
    relative_permeability: AnyArray
    width: AnyArray | None
    thickness: AnyArray | None
    leads: "Electrode | None"

    def __init__(
        self,
        start: Any,
        end: Any,
        radius: Any = None,
        *,
        feed: Any = None,
        names: Sequence[str] = (),
        conductivity: Any = None,
        relative_permeability: Any = 1.0,
        width: Any = None,
        thickness: Any = None,
        leads: "Electrode | None" = None,
    ) -> None:
        xp = namespace(start, end, radius, conductivity, relative_permeability, width, thickness)
        start, end = xp.atleast_2d(real_array("start", start)), xp.atleast_2d(real_array("end", end))
        if start.shape != end.shape or start.shape[1:] != (3,) or not len(start):
            raise InputError(f"start and end must both have shape (wires, 3), not {start.shape} and {end.shape}.")
        count = len(start)
        limits.WIRES.check(count)

        def each(name: str, value: Any) -> AnyArray:
            if (values := real_array(name, value)).shape not in ((), (1,), (count,)) or len(names) not in (0, count):
                raise InputError(f"{name} and names must have one entry for each of the {count} wires.")
            return xp.broadcast_to(values, (count,))

        if (width is None) != (thickness is None) or (radius is None and width is None):
            raise InputError("a wire needs a radius, and a flat strip both a width and a thickness.")
        if not isinstance(leads, Electrode | None):
            raise InputError("leads must be an Electrode. Add them by with_leads(start, end).")
        radius = each("radius", 0.0 if radius is None else radius)
        if width is not None:
            width, thickness = each("width", width), each("thickness", thickness)
            radius = xp.where(width > 0, _strip_radius(width, thickness), radius)
        self._set(
            start=start,
            end=end,
            radius=radius,
            feed=start[0] if feed is None else real_array("feed", feed),
            names=tuple(names) or ("",) * count,
            conductivity=None if conductivity is None else each("conductivity", conductivity),
            relative_permeability=each("relative_permeability", relative_permeability),
            width=width,
            thickness=thickness,
            leads=leads,
        )
        if self.feed.shape != (3,):
            raise InputError(f"feed must be one point (x, y, depth), not an array of shape {self.feed.shape}.")
        check_wires(self)

    @classmethod
    def horizontal(cls, length: Any, *, depth: Any, radius: Any = None, **metal: Any) -> "Electrode":
        """A wire along x from the origin, fed at its start. `length`, `depth` and `radius` are in metres.

        `metal` is any of `conductivity`, `relative_permeability`, `width` and `thickness`, as for `Electrode`.

        >>> zjax.grounding.Electrode.horizontal(10, depth=0.5, radius=0.007).end.tolist()
        [[10.0, 0.0, 0.5]]
        """
        require_finite("length", length, above=0)
        return cls([0.0, 0.0, depth], [length, 0.0, depth], radius, **metal)

    @classmethod
    def rod(
        cls, length: Any, *, radius: Any = None, at: Any = (0.0, 0.0), depth: Any = 0.0, **metal: Any
    ) -> "Electrode":
        """A vertical rod with its top at `depth`, fed there. `at` is (x, y), or has shape (rods, 2). All is in metres.

        Several rods are joined only by wires that you add. `metal` is as for `horizontal`.

        >>> zjax.grounding.Electrode.rod(3, radius=0.008, at=[(0, 0), (6, 0)], depth=0.5).end.tolist()
        [[0.0, 0.0, 3.5], [6.0, 0.0, 3.5]]
        """
        require_finite("length", length, above=0)
        xp = namespace(length, at, depth)
        places = xp.atleast_2d(real_array("at", at))
        if places.shape[1:] != (2,):
            raise InputError(f"at must be (x, y) or have shape (rods, 2), not {places.shape}.")
        top = xp.ones((len(places), 1)) * real_array("depth", depth)
        return cls(xp.hstack([places, top]), xp.hstack([places, top + length]), radius, **metal)

    @classmethod
    def grid(
        cls, size: Any, *, meshes: Sequence[int], depth: Any, radius: Any = None, at: Any = (0.0, 0.0), **metal: Any
    ) -> "Electrode":
        """A rectangle of `size` (along x, along y) with `meshes` (along x, along y), fed at its corner `at`.

        Lengths are in metres, and `metal` is as for `horizontal`. Each wire runs from side to side, so that 5 by 5
        meshes take 12:

        >>> len(zjax.grounding.Electrode.grid((70, 70), meshes=(5, 5), depth=0.5, radius=0.005).start)
        12
        """
        size, at = real_array("size", size), real_array("at", at)
        if size.shape != (2,) or at.shape != (2,) or np.shape(meshes) != (2,):
            raise InputError("size, meshes and at must each have two values: along x and along y.")
        require_finite("size", size, above=0)
        require_finite("meshes", meshes, at_least=1)
        if any(count != int(count) for count in meshes):
            raise InputError(f"meshes must be whole numbers, not {meshes}.")
        columns, rows = map(int, meshes)
        limits.SEGMENTS.check(columns * (rows + 1) + rows * (columns + 1))
        lines = [[0, k / rows, 1, k / rows] for k in range(rows + 1)]
        lines += [[k / columns, 0, k / columns, 1] for k in range(columns + 1)]
        xp = namespace(size, at, depth)
        ends = at + size * np.reshape(lines, (-1, 2, 2))
        depths = xp.ones((len(lines), 1)) * real_array("depth", depth)
        return cls(xp.hstack([ends[:, 0], depths]), xp.hstack([ends[:, 1], depths]), radius, **metal)

    def fed_at(self, point: Any) -> "Electrode":
        """The same wires, fed at `point`, which is (x, y, depth) in metres and must lie on one of them.

        >>> zjax.grounding.Electrode.horizontal(10, depth=0.5, radius=0.007).fed_at([5, 0, 0.5]).feed.tolist()
        [5.0, 0.0, 0.5]
        """
        return replace(self, feed=point)

    def with_leads(
        self, start: Any, end: Any, radius: Any = _LEAD_RADIUS, *, names: Sequence[str] = (), **metal: Any
    ) -> "Electrode":
        """With insulated leads added, each of which joins the metal at its `start` to that at its `end`.

        The arguments are those of `Electrode`, and `metal` is as for `horizontal`. A lead is straight, and has its own
        resistance and inductance but leaks nothing. It may end on the end of another.

        >>> rods = zjax.grounding.Electrode.rod(3, radius=0.008, at=[(0, 0), (6, 0)])
        >>> rods.with_leads([0, 0, 0.5], [6, 0, 0.5], conductivity=58e6).leads.end.tolist()
        [[6.0, 0.0, 0.5]]
        """
        first = 1 if self.leads is None else len(self.leads.start) + 1
        count = real_array("start", start).size // 3
        added = Electrode(start, end, radius, names=names or [f"lead {first + k}" for k in range(count)], **metal)
        return replace(self, leads=added if self.leads is None else self.leads + added)

    def draw(self, soil: Soil | None = None) -> "Figure":
        """A Matplotlib figure of the wires from above and from the side, with the layers of `soil` if it is given.

        A notebook shows an electrode in this way.

        >>> figure = zjax.grounding.Electrode.rod(3, radius=0.008).draw()  # figure.savefig("rod.png") keeps it
        >>> [axes.get_title() for axes in figure.axes]
        ['From above', 'From the side']
        """
        refuse_traced("Electrode.draw", "Draw it outside.", self, soil)
        if not isinstance(soil, Soil | None):
            raise InputError(f"soil must be a Soil, as in Soil(100), not {soil!r:.80}.")
        if self.start.ndim != 2 or (soil is not None and soil.resistivity.ndim):
            raise InputError("this is a batch of electrodes or soils. Draw one at a time.")
        return from_report("electrode_figures.electrode_figure")(known(self), known(soil))

    _repr_png_ = as_drawing()

    def __add__(self, other: "Electrode") -> "Electrode":
        leads = self.leads + other.leads if self.leads and other.leads else self.leads or other.leads
        return Electrode(**_joined(self, other), leads=leads)


def _joined(first: Electrode, second: Electrode) -> dict[str, Any]:
    """The fields of both, but for their leads."""
    xp = namespace(first, second)

    def both(name: str, absent: float = 0.0) -> AnyArray | None:
        parts = [(getattr(part, name), len(part.start)) for part in (first, second)]
        if all(values is None for values, _ in parts):
            return None
        return xp.concatenate([np.full(count, absent) if values is None else values for values, count in parts])

    fields = {name: both(name) for name in ("start", "end", "radius", "relative_permeability", "width", "thickness")}
    return fields | {
        "conductivity": both("conductivity", math.inf),
        "feed": first.feed,
        "names": first.names + second.names,
    }


def all_wires(electrode: Electrode) -> Electrode:
    """The bare wires and then the leads, in one list. It is not checked, since a plan gives NaN for bad values."""
    if electrode.leads is None:
        return electrode
    wires = object.__new__(Electrode)
    wires._set(**_joined(electrode, electrode.leads), leads=None)
    return wires


def _strip_radius(width: AnyArray, thickness: AnyArray) -> AnyArray:
    """A rectangle's logarithmic capacity: the expansion for a thin one, and a term that makes it exact for a square."""
    xp, proper = namespace(width, thickness), (width > 0) & (thickness > 0) & (width + thickness < _FARTHEST)
    width, thickness = xp.where(proper, width, 1.0), xp.where(proper, thickness, 1.0)
    p = width * thickness / (width + thickness) ** 2
    radius = (width + thickness) / 4 * (1 + p * ((xp.log(4 * math.pi / p) + 1) / math.pi - 1) + 0.6247 * p**2)
    return xp.where(proper, radius, 0.0)


def wire_name(electrode: Electrode, index: int) -> str:
    return electrode.names[index] or f"wire {index + 1}"


def is_named_loose(electrode: Electrode) -> np.ndarray:
    return np.array([name.startswith(LOOSE) for name in electrode.names], bool)


def point_text(point: np.ndarray) -> str:
    return "[" + ", ".join(f"{round(float(value), 9) + 0.0:.9g}" for value in point) + "] m"


def extent(electrode: Electrode) -> AnyArray:
    """The diagonal of the box round all wires."""
    ends = namespace(electrode).concatenate([electrode.start, electrode.end])
    return norm(ends.max(0) - ends.min(0))


def check_wires(electrode: Electrode) -> None:
    """Refuses, by name, a wire that no model can represent. Traced values are let through."""
    start, end, radius = concrete(electrode.start), concrete(electrode.end), concrete(electrode.radius)
    if (feed := concrete(electrode.feed)) is not None and not (abs(feed) < _FARTHEST).all():
        raise InputError(f"the feed at {point_text(feed)} must be finite and within {_FARTHEST:g} m of the origin.")
    if start is None or end is None or radius is None:
        return

    def refuse(good: np.ndarray, fault: str) -> None:
        if not good.all():
            k = int(np.argmin(good))
            place = f"from {point_text(start[k])} to {point_text(end[k])} with radius {radius[k]:g} m"
            raise InputError(f"{wire_name(electrode, k)}, {place}, {fault}")

    refuse((np.maximum(abs(start), abs(end)) < _FARTHEST).all(1), f"must be finite and within {_FARTHEST:g} m.")
    width, thickness = concrete(electrode.width), concrete(electrode.thickness)
    if electrode.width is not None and width is not None and thickness is not None:
        flat = (np.minimum(width, thickness) >= _SMALLEST) & (np.maximum(width, thickness) < _FARTHEST)
        refuse(flat | ((width == 0) & (thickness == 0)), "needs a finite width and thickness of at least 1 µm.")
    if electrode.conductivity is not None and (conductivity := concrete(electrode.conductivity)) is not None:
        refuse(conductivity >= 1e3, "needs a conductivity of at least 1000 S/m. Copper has 58e6.")
    if (permeability := concrete(electrode.relative_permeability)) is not None:
        refuse((permeability >= 0.5) & (permeability <= 1e7), "needs a relative_permeability from 0.5 to 1e7.")
    refuse((radius >= _SMALLEST) & (radius < _FARTHEST), "needs a finite radius of at least 1 µm.")
    refuse(
        np.minimum(start[:, 2], end[:, 2]) > -1e-9,
        "is above the surface. The third coordinate is depth, positive downwards: make it 0 or more.",
    )
    refuse(norm(end - start) >= _SMALLEST, "has zero length. Move one end, or remove the wire.")
