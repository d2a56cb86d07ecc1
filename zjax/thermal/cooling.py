"""The heat that leaves each node of one layout, as a function of all their rises over the ambient."""

from typing import Any, NamedTuple

import numpy as np

from zjax.busduct.problem import Problem
from zjax.numerics.arrays import AnyArray, namespace, solve
from zjax.thermal import convection
from zjax.thermal.convection import KELVIN, Faces
from zjax.thermal.filling import shape_factors
from zjax.thermal.network import OPEN, Network, Space
from zjax.thermal.views import views_of

STEFAN = 5.670374e-8
_FREE_EXPONENT = 1.25  # free convection grows as this power of the excess
_COOL_FLOOR = 0.5  # the air is as cool as the wall this far under the lowest conductor, in heights of the hollow
_GAP_AIR_RISE = 30.0  # K over the ambient, at which the air in narrow gaps takes its conductivity


class Convection(NamedTuple):
    """For the panels of one space of air. The matrices are (panels, nodes)."""

    faces: Faces
    area: AnyArray
    surface: AnyArray  # picks each panel's rise
    air: AnyArray  # gives that of the air that it meets
    between: AnyArray  # +1 at the node that loses the heat, and -1 at the one that gains it


class Cooling(NamedTuple):
    """Values are per metre."""

    ambient: AnyArray
    altitude: AnyArray
    conductance: AnyArray  # (nodes, nodes) W/K: all that is linear
    radiation: AnyArray  # (nodes, nodes) m²: times the excess of σT⁴ over the ambient's
    sunlight: AnyArray  # (nodes,) W
    convections: tuple[Convection, ...]

    def outflow(self, rise: AnyArray) -> tuple[AnyArray, AnyArray]:
        """In W, less the sunlight; and nearly its derivative by the rises."""
        kelvin = self.ambient + KELVIN
        flow = self.conductance @ rise + self.radiation @ (STEFAN * ((kelvin + rise) ** 4 - kelvin**4)) - self.sunlight
        slope = self.conductance + self.radiation * (4 * STEFAN * (kelvin + rise) ** 3)
        for space in self.convections:
            conductance, excess = self.convected(space, rise)
            flow = flow + space.between.T @ (conductance * excess)
            slope = slope + (space.between.T * (_FREE_EXPONENT * conductance)) @ (space.surface - space.air)
        return flow, slope

    def convected(self, space: Convection, rise: AnyArray) -> tuple[AnyArray, AnyArray]:
        """Each panel's conductance to its air, and its excess over that air."""
        surface, air = space.surface @ rise, space.air @ rise
        film = self.ambient + (surface + air) / 2
        return space.area * convection.coefficient(space.faces, surface - air, film, self.altitude), surface - air


class _Placed(NamedTuple):
    """The panels in one layout."""

    start: AnyArray
    end: AnyArray
    area: AnyArray
    face: AnyArray
    centre: AnyArray  # (n,) of each conductor
    half: AnyArray  # (n,) its half width + j half height, as it lies
    perimeter: AnyArray  # (n,) outside
    is_round: np.ndarray  # (n,)


def _placed(network: Network, problem: Problem, xp: Any) -> _Placed:
    layout, panels, owner = problem.layout.as_arrays_of(xp), network.panels, network.owner
    is_round = np.array([form.shape.rows is None for form in problem.forms])
    turn = xp.where(is_round, 1.0, layout.turn)
    start, end, face = ((part * layout.size[owner]).sum(-1) for part in panels[:3])
    area = abs(end - start) * panels.arc
    corner = (layout.size * np.array([form.shape.corner for form in problem.forms])).sum(-1)
    cosine, sine = (xp.sqrt(part**2 + 1e-12) for part in (turn.real, turn.imag))
    half = cosine * corner.real + sine * corner.imag + 1j * (sine * corner.real + cosine * corner.imag)
    perimeter = (area * ~panels.is_inner) @ np.eye(len(is_round))[owner]
    start, end = (layout.centre[owner] + turn[owner] * part for part in (start, end))
    return _Placed(start, end, area, abs(face), layout.centre, half, perimeter, is_round)


def cell_areas(network: Network, size: AnyArray) -> AnyArray:
    corners = (network.cells.corners * size[network.cell_owner, None]).sum(-1)
    return abs(((corners[:, 2] - corners[:, 0]).conj() * (corners[:, 3] - corners[:, 1])).imag) / 2


def _joining(count: int, first: np.ndarray, second: np.ndarray, conductance: AnyArray) -> AnyArray:
    difference = np.eye(count)[first] - np.eye(count)[second]
    return (difference.T * conductance) @ difference


def cooling_of(network: Network, problem: Problem) -> Cooling:
    conditions, count = problem.thermal, network.count
    assert conditions is not None
    xp = namespace(problem.numbers)
    placed, size = _placed(network, problem, xp), xp.asarray(problem.layout.size)

    def by_panel(name: str) -> AnyArray:
        values = [getattr(own, name) for own in problem.properties]
        return xp.asarray([0.0 if value is None else value for value in values], dtype=float)[network.owner]

    first, second = network.cells.links.T
    middles = (network.cells.corners.mean(1) * size[network.cell_owner]).sum(-1)
    along = np.array([metal.thermal_conductivity for metal in problem.metals]) * size.min(-1)
    through_metal = along[network.cell_owner[first]] / abs(middles[first] - middles[second])
    conductance = _joining(count, network.cell_node[first], network.cell_node[second], through_metal)
    coat, conductivity = by_panel("insulation") * ~network.panels.is_inner, by_panel("insulation_conductivity")
    # A filling is solved up to the metal, so in one a coat adds only what it resists more than the filling does.
    fillings = [None if k == OPEN else problem.properties[k].filling for k in network.container]
    displaced = xp.asarray([0.0 if own is None else 1 / own for own in fillings], dtype=float)[network.owner]
    through_coat = placed.area * conductivity / (coat * xp.maximum(1 - conductivity * displaced, 0) + 1e-9)
    under = network.cell_node[network.panels.cell[network.insulated]]
    conductance += _joining(count, under, network.surface_node[network.insulated], through_coat[network.insulated])
    surface = np.eye(count)[network.surface_node]
    conductance += xp.diag((placed.area * by_panel("cooling") * network.is_cooled) @ surface)

    # Where a coefficient is given it is all the cooling, so such a face only reflects.
    emissivity = xp.maximum(by_panel("emissivity"), 1e-6) * ~network.is_cooled
    # The sun may stand anywhere, so each conductor takes it on its greatest width.
    widest = 2 * xp.where(placed.is_round, placed.half.real, abs(placed.half))
    sunlit = conditions.sun * by_panel("absorptivity") * placed.area * (widest / placed.perimeter)[network.owner]
    radiation, convections = xp.zeros((count, count)), []
    sunlight = (sunlit * network.is_cooled * (network.container[network.owner] == OPEN)) @ surface
    for space in network.spaces:
        chosen, stated = space.panels, None if space.enclosure == OPEN else problem.properties[space.enclosure]
        if stated is not None and stated.filling is not None:
            chosen = chosen[~network.is_cooled[chosen]]
            factors = shape_factors(placed.start[chosen], placed.end[chosen])
            conductance += stated.filling * surface[chosen].T @ factors @ surface[chosen]
            continue
        area, own, is_free = placed.area[chosen], surface[chosen], ~network.is_cooled[chosen]
        points = 3 if len(chosen) < 60 else 2
        views = views_of(placed.start[chosen], placed.end[chosen], area, size.min(), points, coat[chosen])
        grey, unit = emissivity[chosen, None], np.eye(len(chosen))
        radiosity = solve(unit - (1 - grey) * views.factors, grey * own)
        radiation += (own.T * area) @ (radiosity - views.factors @ radiosity)
        gaps = (
            convection.air_conductivity(conditions.ambient + _GAP_AIR_RISE)
            * views.gap_conductance
            * np.outer(is_free, is_free)
        )
        conductance += own.T @ (xp.diag(gaps.sum(1)) - gaps) @ own
        openness = xp.clip(1 - views.factors.sum(1), 0, 1) * (stated is None)
        sunlight += (sunlit[chosen] * openness * is_free) @ own
        vented = 0.0
        if stated is not None and stated.ventilation is not None:
            vented = (
                stated.ventilation
                * convection.AIR_SPECIFIC_HEAT
                * convection.air_density(conditions.ambient, conditions.altitude)
            )
            conductance += vented * np.diag(np.arange(count) == space.air)
        owner, step = network.owner[chosen], (placed.end - placed.start)[chosen]
        faces = Faces(
            placed.face[chosen],
            2 * placed.half.imag[owner],
            placed.perimeter[owner] / np.pi,
            -step.real / abs(step),
            placed.is_round[owner],
            stated is not None,
            views.nearness,
            conditions.wind * (stated is None),
            openness,
        )
        between = own - (np.arange(count) == space.air)
        convections.append(Convection(faces, area * is_free, own, _air(network, space, placed, vented), between))
    ambient, altitude = (xp.asarray(value, dtype=float) for value in (conditions.ambient, conditions.altitude))
    return Cooling(ambient, altitude, conductance, radiation, sunlight, tuple(convections))


def _air(network: Network, space: Space, placed: _Placed, vented: AnyArray) -> AnyArray:
    """(panels, nodes): the rise of the air that each panel meets, in a hollow's layers or in plumes from below."""
    xp, chosen = namespace(placed, vented), space.panels
    owner, area, surface = (
        network.owner[chosen],
        placed.area[chosen],
        np.eye(network.count)[network.surface_node[chosen]],
    )

    def mean_over(is_counted: np.ndarray) -> AnyArray:
        return (is_counted * area) @ surface / (is_counted * area).sum(-1, keepdims=True)

    if space.air is not None:
        is_wall, mean = owner == space.enclosure, 1.0 * (np.arange(network.count) == space.air)
        height = (placed.start + placed.end).imag[chosen] / 2
        floor, ceiling = placed.start.imag[chosen[is_wall]].min(), placed.start.imag[chosen[is_wall]].max()
        lowest = (placed.centre - placed.half).imag[space.members].min() if len(space.members) else floor
        warmth = xp.maximum(height - lowest + _COOL_FLOOR * (ceiling - floor), 0)
        # A draught stirs the layers, once it carries as much as the walls take.
        layering = (warmth * area.sum() / (warmth @ area) - 1) / (1 + vented / (3 * area @ is_wall))
        return mean + layering[:, None] * (mean - mean_over(is_wall))
    if len(space.members) < 2:
        return xp.zeros(surface.shape)
    is_member = owner == space.members[:, None]
    shares = is_member.T @ convection.wakes(placed.centre[space.members], placed.half[space.members])
    return shares @ mean_over(is_member)
