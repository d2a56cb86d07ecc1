"""A uniform plane's statement, and the grid of segments that it stands for."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.files.exchange.decks.statements import NUMBER, Statement

_CORNERS = [f"{axis}{corner}" for corner in "123" for axis in "xyz"]
_REQUIRED = [*_CORNERS, "thick", "seg1", "seg2"]
_SHIFTS = ["relx", "rely", "relz"]
_KEYS = [*_REQUIRED, "segwid1", "segwid2", "sigma", "rho", "nhinc", "rh", *_SHIFTS]
_REFERENCE = re.compile(r"(n[^\s(=]*)\s*\(([^()]*)\)")
_HOLE = re.compile(r"hole\s+([^\s(]+)\s*\(([^()]*)\)")
_CONTACT = re.compile(r"contact\s+[^()=]*\([^()]*\)")
_HOLE_VALUES = {"point": "x,y,z", "rect": "x1,y1,z1,x2,y2,z2", "circle": "x,y,z,r"}
_SQUARE = 2e-3  # the cosine at corner 2 that rounded coordinates may leave
_TIE = 1e-9  # of a cell


class Reference(NamedTuple):
    name: str
    node: tuple[int, int]
    place: str


class Plane(NamedTuple):
    """Node (i, j) lies i steps from corner 2 towards corner 1, and j towards corner 3."""

    origin: np.ndarray
    directions: np.ndarray  # (2, 3)
    pitch: np.ndarray  # (2,)
    present: np.ndarray  # (seg1 + 1, seg2 + 1): the nodes that no hole deletes
    widths: np.ndarray  # (2,) of the segments along each direction
    values: dict[str, float]
    references: list[Reference]

    def position(self, steps: np.ndarray) -> np.ndarray:
        return self.origin + (steps * self.pitch) @ self.directions

    def steps(self, point: np.ndarray) -> np.ndarray:
        return self.directions @ (point - self.origin) / self.pitch

    def starts(self, direction: int) -> np.ndarray:
        """(m, 2) the first nodes of the segments along a direction."""
        present = self.present
        return np.argwhere(present[:, 1:] & present[:, :-1] if direction else present[1:] & present[:-1])


def read_plane(statement: Statement, unit: float, in_si: Callable[[str, float], tuple[str, float]]) -> Plane:
    values: dict[str, float] = {}
    references, holes, start = [], [], statement.place

    def shift() -> np.ndarray:
        return np.array([values.get(key, 0.0) for key in _SHIFTS])

    while not statement.done:
        if found := statement.take(_REFERENCE):
            references.append((found[1], unit * _numbers(statement, found[2], "x,y,z", 1), statement.place))
        elif found := statement.take(_HOLE):
            if re.fullmatch("user[1-7]", found[1]):
                statement.warn(f"hole {found[1]} is an empty hook in FastHenry, and makes no hole. Use rect or circle.")
            elif found[1] not in _HOLE_VALUES:
                statement.fail(f'"hole {found[1][:40]}" is unknown. Use hole point, hole rect or hole circle.')
            else:
                numbers = unit * _numbers(statement, found[2], _HOLE_VALUES[found[1]], 0)
                holes.append((found[1], numbers, shift(), statement.place))
        elif statement.take(_CONTACT):
            statement.warn("contact has no effect on a uniform plane, here as in FastHenry. Join nodes with .equiv.")
        else:
            key, value = in_si(*statement.pair(_KEYS))
            if key in _CORNERS and key in values:
                statement.fail(f"{key} is given twice. Give each of the three corners once.")
            values[key] = value
    plane = _grid(statement, values, start)
    for kind, numbers, moved, place in holes:
        _cut(statement, plane, kind, numbers, moved, place)
    named: dict[tuple[int, int], str] = {}
    for name, point, place in references:
        node = _snapped(statement, plane, point + shift(), f'node "{name}"', place)
        height = abs(np.cross(*plane.directions) @ (point + shift() - plane.origin))
        if height > values["thick"] * 1.001:
            statement.warn(f'node "{name}" is {height / unit:.3g} off its plane, and is moved onto it.', place)
        if not plane.present[node]:
            statement.warn(f'node "{name}" lies in a hole, so it touches no metal. Move it or the hole.', place)
        if named.setdefault(node, name) != name:
            message = f'"{name}" and "{named[node]}" fall on one node of the grid, so they are joined. '
            statement.warn(message + "Raise seg1 and seg2 to part them.", place)
        plane.references.append(Reference(name, node, place))
    return plane


def _numbers(statement: Statement, text: str, wanted: str, blanks: int) -> np.ndarray:
    words = [word.strip() for word in text.split(",")]
    readable = all(re.fullmatch(NUMBER, word or "0") for word in words) and words.count("") <= blanks
    if len(words) != wanted.count(",") + 1 or not readable:
        statement.fail(f'"({text[:60]})" must be the numbers ({wanted}).')
    return np.array([statement.number(word or "0") for word in words])


def _grid(statement: Statement, values: dict[str, float], place: str) -> Plane:
    label = f'plane "{statement.name}"'
    if missing := [key for key in _REQUIRED if key not in values]:
        statement.fail(f"{label} lacks {', '.join(missing)}. Give three corners, thick, seg1 and seg2.", place)
    corners = np.array([values[key] for key in _CORNERS]).reshape(3, 3)
    edges = corners[::2] - corners[1]
    lengths = np.linalg.norm(edges, axis=1)
    if lengths.min() <= 1e-12 * abs(corners).max():
        statement.fail(f"{label} has an edge of zero length. Give three different corners.", place)
    one, other = edges / lengths[:, None]
    if abs(cosine := one @ other) > _SQUARE:
        angle = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        statement.fail(f"{label} has {angle:.4g}° at corner 2. Give the corners in order round a rectangle.", place)
    cells = np.array([values["seg1"], values["seg2"]])
    limits.FILAMENTS.check((2 * cells.prod() + cells.sum()) * values.get("nhinc", 1), place)
    pitch = lengths / cells
    widths = pitch[::-1].copy()
    for k, key in enumerate(("segwid1", "segwid2")):
        if values.get(key, 0) > widths[k] * (1 + 1e-6):
            statement.warn(f"{key} of {label} is wider than its grid's pitch, and is cut back to it.", place)
        widths[k] = min(widths[k], values.get(key, np.inf))
    directions = np.stack([one, (other - cosine * one) / np.sqrt(1 - cosine**2)])
    return Plane(corners[1], directions, pitch, np.ones(cells.astype(int) + 1, bool), widths, values, [])


def _snapped(statement: Statement, plane: Plane, point: np.ndarray, label: str, place: str) -> tuple[int, int]:
    steps = np.floor(plane.steps(point) + 0.5 + _TIE)
    if (steps < -1).any() or (steps >= plane.present.shape).any():
        statement.fail(f'{label} lies outside plane "{statement.name}". Move it, or check relx, rely and relz.', place)
    if (steps < 0).any():
        statement.warn(f'{label} lies outside plane "{statement.name}", and is moved to its edge.', place)
    return max(int(steps[0]), 0), max(int(steps[1]), 0)


def _cut(statement: Statement, plane: Plane, kind: str, numbers: np.ndarray, shift: np.ndarray, place: str) -> None:
    if kind != "circle":
        ends = np.array([_snapped(statement, plane, p + shift, f"hole {kind}", place) for p in numbers.reshape(-1, 3)])
        plane.present[tuple(map(slice, ends.min(0), ends.max(0) + 1))] = False
        return
    centre, radius = plane.steps(numbers[:3] + shift), numbers[3]
    x, y = ((np.arange(n) - c) * d for n, c, d in zip(plane.present.shape, centre, plane.pitch, strict=True))
    distance = np.hypot(x[:, None], y)
    # As in FastHenry, a row is cut only where the circle crosses it on both sides of the centre's nearest grid line.
    crossed = np.hypot(x, abs(y).min()) < radius * (1 - _TIE)
    inside = (distance <= radius * (1 + _TIE)) & crossed[:, None]
    if (abs(distance - radius) <= _TIE * radius).any():
        message = "hole circle passes exactly through nodes of the grid, which FastHenry keeps or deletes as rounding "
        statement.warn(message + "decides. For the same hole in both, change the radius a little.", place)
    if not inside.any():
        statement.warn("hole circle holds no node of the grid, so it makes no hole. Raise seg1 and seg2.", place)
    plane.present[inside] = False
