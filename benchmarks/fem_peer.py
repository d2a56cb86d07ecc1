"""The finite-element peer, on NGSolve. It shares no code with zjax. SI units.

It solves for the vector potential on a mesh that reaches 10,000 times the layout's size, with geometric layers at
the edges and corners of the metal. One factorisation a frequency gives the whole admittance matrix.
"""

from itertools import pairwise
from typing import NamedTuple

import ngsolve as ng
import numpy as np
from netgen.occ import Axis, Glue, OCCGeometry, WorkPlane, Z

MU0 = 4e-7 * np.pi
LAYER_RATIO = 0.3
ROUND = ("round", "tube")


class Section(NamedTuple):
    shape: str
    x: float
    y: float
    width: float  # the diameter of a round shape
    height: float
    wall: float | None = None
    angle: float = 0.0
    conductivity: float = 58e6
    permeability: float = 1.0


def sections_of(case: dict) -> list[Section]:
    """From a parsed case file that has bare numbers in millimetres."""
    sections = []
    for table in case["conductor"]:
        size = [2 * table["radius"]] * 2 if "radius" in table else [table["width"], table["height"]]
        lengths = [value / 1e3 for value in (table["x"], table["y"], *size)]
        wall = table["wall"] / 1e3 if "wall" in table else None
        material = table["conductivity"], table.get("relative_permeability", 1.0)
        sections.append(Section(table["shape"], *lengths, wall, table.get("angle", 0.0), *material))
    return sections


def _disc(x, y, radius):
    return WorkPlane().Circle(x, y, radius).Face()


def _block(left, bottom, right, top):
    return WorkPlane().MoveTo(left, bottom).Rectangle(right - left, top - bottom).Face()


def _face(shape, x, y, width, height, wall):
    left, bottom, right, top = x - width / 2, y - height / 2, x + width / 2, y + height / 2
    whole = _disc(x, y, width / 2) if shape in ROUND else _block(left, bottom, right, top)
    if wall is None:
        return whole
    if shape == "tube":
        return whole - _disc(x, y, width / 2 - wall)
    right, top = right + (wall if shape == "angle" else -wall), top + (-wall if shape == "box" else wall)
    return whole - _block(left + wall, bottom + wall, right, top)


class Peer:
    """`layers=None` takes as many as the skin depth at `top` needs. `size` scales the elements in the metal."""

    def __init__(self, sections, top, order, layers=None, size=1.0):
        self.sections, self.order = sections, order
        self._mesh(top, layers, size)
        self.space = ng.H1(self.mesh, order=order, complex=True, dirichlet="outer")
        trial, test = self.space.TnT()
        metal = {f"c{k}": section for k, section in enumerate(sections)}
        reluctivity = self.mesh.MaterialCF({name: 1 / s.permeability for name, s in metal.items()}, default=1)
        sigma = self.mesh.MaterialCF({name: s.conductivity * self.unit**2 for name, s in metal.items()}, default=0)
        dx = ng.dx(bonus_intorder=2)
        self.stiffness = (
            ng.BilinearForm(reluctivity * ng.grad(trial) * ng.grad(test) * dx, symmetric=True).Assemble().mat
        )
        self.mass = ng.BilinearForm(sigma * trial * test * dx, symmetric=True).Assemble().mat
        self.feeds = [ng.LinearForm(sigma * test * ng.dx(name, bonus_intorder=2)).Assemble().vec for name in metal]
        self.conductance = np.diag([self._over(k, sigma) for k in range(len(sections))])
        self.system, self.factors = self.stiffness.CreateMatrix(), None

    def _mesh(self, top, layers, size):
        boxes = np.array([(s.x, s.y, s.width / 2, s.height / 2) for s in self.sections])
        low, high = (boxes[:, :2] - boxes[:, 2:]).min(0), (boxes[:, :2] + boxes[:, 2:]).max(0)
        centre, self.unit = (low + high) / 2, np.hypot(*(high - low)) / 200
        radii, faces, needed = 100 * np.geomspace(2, 1e4, 8), [], 1
        air = _disc(0, 0, radii[0])
        for k, s in enumerate(self.sections):
            x, y, width, height = np.array([s.x - centre[0], s.y - centre[1], s.width, s.height]) / self.unit
            wall = s.wall and s.wall / self.unit
            face = _face(s.shape, x, y, width, height, wall)
            face = face.Rotate(Axis((x, y, 0), Z), s.angle) if s.angle else face
            step = size * min(wall or min(width, height), width / 6 if s.shape in ROUND else np.inf)
            face.faces.name, face.faces.maxh = f"c{k}", step
            depth = (np.pi * top * MU0 * s.permeability * s.conductivity) ** -0.5 / self.unit
            needed = max(needed, int(np.ceil(np.log(depth / step) / np.log(LAYER_RATIO))))
            faces.append(face)
            air = air - face
        shells = [air, *(_disc(0, 0, outer) - _disc(0, 0, inner) for inner, outer in pairwise(radii))]
        for shell in shells:
            shell.faces.name = "air"
        geometry, layers = Glue(shells + faces), needed if layers is None else layers
        for edge in geometry.edges:
            if np.hypot(edge.start[0], edge.start[1]) > 0.99 * radii[-1]:
                edge.name = "outer"
        for face in geometry.faces:
            if layers and face.name != "air":
                face.edges.hpref = 1
                if self.sections[int(face.name[1:])].shape not in ROUND:
                    face.vertices.hpref = 1
        self.mesh = ng.Mesh(OCCGeometry(geometry, dim=2).GenerateMesh(maxh=1e12, grading=0.6, curvaturesafety=1.5))
        if layers:
            self.mesh.RefineHP(layers, LAYER_RATIO)
        self.mesh.Curve(max(self.order, 2))
        self.far = radii[-1] * self.unit

    def _over(self, k, field):
        return ng.Integrate(field, self.mesh, definedon=self.mesh.Materials(f"c{k}"), order=2 * self.order + 2)

    def _respond(self, frequency):
        s = 2j * np.pi * frequency * MU0
        self.system.AsVector().data = self.stiffness.AsVector() + s * self.mass.AsVector()
        if self.factors is None:
            self.factors = self.system.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
        else:
            self.factors.Update()
        work, potentials = self.feeds[0].CreateVector(), []
        for feed in self.feeds:
            work.data = self.factors * feed
            potentials.append(work.FV().NumPy().copy())
        potentials = np.array(potentials).T
        return potentials, self.conductance - s * np.array([feed.FV().NumPy() for feed in self.feeds]) @ potentials

    def impedance(self, frequency):
        """In ohm per metre, referred to a radius of 1 m."""
        return np.linalg.inv(self._respond(frequency)[1]) - 1j * frequency * MU0 * np.log(self.far)

    def loss_and_force(self, frequency, currents):
        """For RMS currents. The force is the mean of J × B, which is all of it only on a non-magnetic conductor."""
        potentials, admittance = self._respond(frequency)
        fields = np.linalg.solve(admittance, currents)
        potential = ng.GridFunction(self.space)
        potential.vec.FV().NumPy()[:] = MU0 * potentials @ fields
        losses, forces = [], []
        for k, section in enumerate(self.sections):
            density = section.conductivity * (ng.CF(complex(fields[k])) - complex(2j * np.pi * frequency) * potential)
            losses.append(self._over(k, density * ng.Conj(density)).real * self.unit**2 / section.conductivity)
            forces.append(
                [self._over(k, ng.Conj(density) * ng.grad(potential)[axis]).real * self.unit for axis in (0, 1)]
            )
        return np.array(losses), np.array(forces)
