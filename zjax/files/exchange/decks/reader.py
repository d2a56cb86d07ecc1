"""A deck's statements, taken in order from the top."""

import math
import re
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.assembly.circuit import Ends, Joined, circuit_of
from zjax.assembly.filaments.deck import Deck, Grid, Segments
from zjax.errors import InputError, misspelt
from zjax.files.exchange.decks.cautions import Gap, warn_of_conductivity, warn_of_gaps, warn_of_metres, warn_of_unjoined
from zjax.files.exchange.decks.planes import Plane, read_plane
from zjax.files.exchange.decks.statements import Statement, statements_of
from zjax.files.text import read_text

_UNITS = {"mil": 2.54e-5, "in": 0.0254, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "k": 1e3}  # by prefix, in order
_PLAIN_UNIT = re.compile(r"mils?|in(ch|ches)?|[umck]?ms?|k|(kilo)?met(er|re)s?")
_LENGTH = re.compile(r"[xyz][123]?|[wh]|thick|segwid[12]|rel[xyz]")
_METAL = ["w", "h", "sigma", "rho", "nwinc", "nhinc", "rw", "rh"]
_WIDTH = ["wx", "wy", "wz"]
_DIALECTS = {".title": "fasterhenry", ".hole": "fasterhenry", ".contact": "fasterhenry", ".couples": "fasterhenry"}
_DIALECTS |= {".magnetic": "Radia"}
_UPRIGHT = 1e-13  # the level part of a segment's direction, as in FastHenry


class _Node(NamedTuple):
    key: Hashable  # its name, or its plane and its place in the grid
    position: np.ndarray


def read_deck(path: Path | str) -> Deck:
    """The deck in a file. A fault raises `InputError` with its line."""
    return parse_deck(read_text(Path(path)), str(path))


def parse_deck(text: str, source: str = "deck") -> Deck:
    """The deck in `text`, which messages call `source`."""
    title, statements = statements_of(text, source)
    reader = _Reader(source)
    for statement in statements:
        reader.read(statement)
    return reader.deck(title)


class _Reader:
    def __init__(self, source: str) -> None:
        self.source, self.unit, self.filaments = source, 1.0, 0.0
        self.has_units = False
        self.defaults = {"sigma": 5.8e7, "nwinc": 1.0, "nhinc": 1.0, "rw": 2.0, "rh": 2.0}
        self.nodes: dict[str, _Node] = {}
        self.positions: dict[Hashable, np.ndarray] = {}
        self.joined = Joined()
        self.node_places: dict[Hashable, str] = {}
        self.parts: dict[str, int] = {}  # their lines
        self.segments: list[tuple] = []  # rows of Segments
        self.branches: list[Ends] = []
        self.planes: list[tuple[int, Plane]] = []
        self.links: list[Ends] = []
        self.gaps: list[Gap] = []
        self.ports: list[tuple[tuple[str, str, str], Ends, str]] = []
        self.frequency: np.ndarray | None = None

    def read(self, statement: Statement) -> None:
        name = statement.name
        if name in _DIALECTS:
            statement.fail(f"{name} belongs to {_DIALECTS[name]}, whose dialect is not read. Use FastHenry's grammar.")
        actions = {"n": self.node, "e": self.segment, "g": self.plane, ".uni": self.units, ".def": self.default}
        actions |= {".equ": self.equiv, ".ext": self.external, ".fre": self.freq}
        if not (action := actions.get(name[:4] if name[0] == "." else name[0])):
            statement.fail(f'"{name[:40]}" is no command. Valid: .units, .default, .equiv, .external, .freq, .end.')
        action(statement)

    def in_si(self, key: str, value: float) -> tuple[str, float]:
        if key in ("sigma", "rho"):
            return "sigma", (value if key == "sigma" else 1 / value) / self.unit
        return key, value * self.unit if _LENGTH.fullmatch(key) else value

    def values(self, statement: Statement, keys: list[str]) -> dict[str, float]:
        found = []
        while not statement.done:
            found.append(self.in_si(*statement.pair(keys)))
        return dict(found)

    def known(self, statement: Statement, name: str) -> _Node:
        if name not in self.nodes:
            meant = misspelt(name, self.nodes)
            hint = f'Did you mean "{meant}"?' if meant else "Define it above this line."
            statement.fail(f'node "{name[:80]}" is not defined. {hint}')
        return self.nodes[name]

    def define(self, statement: Statement, name: str, key: Hashable, position: np.ndarray, place: str = "") -> None:
        if name in self.nodes:
            statement.fail(f'node "{name}" is defined twice. Rename one; capitals make no difference.', place)
        self.nodes[name] = _Node(key, position)
        self.positions.setdefault(key, position)

    def part(self, statement: Statement, filaments: float) -> int:
        self.filaments += filaments
        limits.FILAMENTS.check(self.filaments, statement.place)
        name = statement.name
        self.parts[f"{name} (line {statement.line})" if name in self.parts else name] = statement.line
        return len(self.parts) - 1

    def units(self, statement: Statement) -> None:
        name = statement.word("the unit")
        if not (prefix := next((prefix for prefix in _UNITS if name.startswith(prefix)), None)):
            statement.fail(f'"{name[:40]}" is no unit. Valid: km, m, cm, mm, um, in, mils.')
        self.unit, self.has_units = _UNITS[prefix], True
        if not _PLAIN_UNIT.fullmatch(name):
            statement.warn(
                f'"{name[:40]}" is read as {self.unit:g} m, here as in FastHenry, which looks only at "{prefix}". '
                "Write km, m, cm, mm, um, in or mils."
            )

    def default(self, statement: Statement) -> None:
        self.defaults |= self.values(statement, [*"xyz", *_METAL])

    def node(self, statement: Statement) -> None:
        values = self.defaults | self.values(statement, [*"xyz"])
        if missing := [key for key in "xyz" if key not in values]:
            statement.fail(f'node "{statement.name}" lacks {" and ".join(missing)}. Give it here or in .default.')
        self.define(statement, statement.name, statement.name, np.array([values[key] for key in "xyz"]))
        self.node_places[statement.name] = statement.place

    def segment(self, statement: Statement) -> None:
        label, place = f'segment "{statement.name}"', statement.place
        first, second = (self.known(statement, statement.word(f"a node of {label}")) for _ in range(2))
        values = self.defaults | self.values(statement, _METAL + _WIDTH)
        if missing := [key for key in "wh" if key not in values]:
            statement.fail(f"{label} lacks {' and '.join(missing)}. Give it here or in .default.", place)
        step = second.position - first.position
        length = math.hypot(*step)
        if length <= 1e-12 * max(*abs(first.position), values["w"], values["h"]):
            statement.fail(f"{label} has zero length. Move one of its nodes, or join them with .equiv.", place)
        size = values["w"], values["h"], length
        limits.SEGMENT_SLENDERNESS.check(max(size) / min(size), place)
        counts, ratios = (values["nwinc"], values["nhinc"]), (values["rw"], values["rh"])
        _check_grading(statement, counts, ratios, place)
        axes = _axes(statement, step / length, values, place)
        centre, part = (first.position + second.position) / 2, self.part(statement, math.prod(counts))
        self.segments.append((centre, axes, size, values["sigma"], counts, ratios, part))
        self.branches.append((first.key, second.key))

    def plane(self, statement: Statement) -> None:
        place = statement.place
        if statement.name in self.parts:
            statement.fail(f'plane "{statement.name}" is defined twice. Rename one.')
        plane = read_plane(statement, self.unit, self.in_si)
        values = plane.values
        values |= {"sigma": self.defaults["sigma"], "rh": self.defaults["rh"], "nhinc": 1.0} | values
        _check_grading(statement, (1, values["nhinc"]), (1, values["rh"]), place)
        size = *plane.pitch, *plane.widths, values["thick"]
        limits.SEGMENT_SLENDERNESS.check(max(size) / min(size), place)
        part = self.part(statement, (len(plane.starts(0)) + len(plane.starts(1))) * values["nhinc"])
        self.planes.append((part, plane))
        for name, node, where in plane.references:
            self.define(statement, name, (part, *node), plane.position(np.array(node)), where)

    def equiv(self, statement: Statement) -> None:
        place, names = statement.place, statement.words()
        if not (old := [self.nodes[name] for name in names if name in self.nodes]):
            statement.fail(".equiv needs at least one node that is defined above it. Move it below its nodes.", place)
        for node in old[:-1]:
            if self.joined.join(node.key, old[-1].key):
                self.links.append((node.key, old[-1].key))
        self.gaps.append(Gap(place, ".equiv", [node.key for node in old], np.array([node.position for node in old])))
        root = self.joined.root(old[-1].key)
        for name in dict.fromkeys(name for name in names if name not in self.nodes):
            if name[0] != "n":
                statement.fail(f'"{name[:40]}" is no node. A new name must start with N.', place)
            self.define(statement, name, root, self.positions[root])

    def external(self, statement: Statement) -> None:
        first, second = (statement.word("a node of the port") for _ in range(2))
        one, other = self.known(statement, first), self.known(statement, second)
        name = next(iter(statement.words()), "")
        if name and any(name == labels[2] for labels, *_ in self.ports):
            statement.fail(f'port "{name}" is defined twice. Rename one.')
        limits.MATRIX_ROWS.check(len(self.ports) + 1, statement.place)
        self.ports.append(((first, second, name), (one.key, other.key), statement.place))
        self.gaps.append(Gap(statement.place, "port", [one.key, other.key], np.array([one.position, other.position])))

    def freq(self, statement: Statement) -> None:
        values = self.values(statement, ["fmin", "fmax", "ndec"])
        if "fmin" not in values or ("fmax" not in values and values["fmin"]):
            statement.fail(".freq needs fmin and fmax, in hertz.")
        low, high, per_decade = values["fmin"], values.get("fmax", 0), values.get("ndec", 1) or 0.01
        if low == 0:
            if high > 0:
                statement.warn("fmin=0 gives DC alone, here as in FastHenry. For a sweep, start above zero.")
            self.frequency = np.zeros(1)
            return
        if low < 1e-30 or per_decade < 0 or 1.001 * high < low:
            statement.fail(".freq gives no frequency. Keep 0 ≤ fmin ≤ fmax, and ndec above zero.")
        count = math.floor(per_decade * math.log10(1.001 * high / low)) + 1
        limits.FREQUENCIES.check(count, statement.place)
        self.frequency = low * 10 ** (np.arange(count) / per_decade)

    def deck(self, title: str) -> Deck:
        if not self.ports:
            raise InputError(f"{self.source}: has no port. Add one, such as .external N1 N2.")
        if self.frequency is None:
            raise InputError(f"{self.source}: has no frequency. Add a line such as .freq fmin=1e3 fmax=1e6 ndec=1.")
        columns, grids = [Segments(*map(np.array, zip(*self.segments, strict=True)))] if self.segments else [], []
        for part, plane in self.planes:
            for direction in (0, 1):
                if len(starts := plane.starts(direction)):
                    order, ends = [1 - direction, direction], starts + np.eye(2, dtype=int)[direction]
                    span = range(len(self.branches), len(self.branches) + len(starts))
                    grids.append(Grid(span, starts[:, order], plane.pitch[order]))
                    columns.append(_plane_segments(plane, part, direction, (starts + ends) / 2))
                    self.branches += [((part, i, j), (part, m, n)) for i, j, m, n in np.hstack([starts, ends]).tolist()]
        given = {labels[2] for labels, *_ in self.ports}
        names = [
            name or (f"row {row}" if str(row) in given else str(row))
            for row, ((_, _, name), *_) in enumerate(self.ports, 1)
        ]
        labels, ends_of_ports, places = zip(*self.ports, strict=True)
        ports = dict(zip(names, ends_of_ports, strict=True))
        circuit = circuit_of(self.branches, self.links, ports, dict(zip(names, places, strict=True)))
        segments = Segments(*map(np.concatenate, zip(*columns, strict=True)))
        segments = segments._replace(counts=segments.counts.astype(int))
        parts = tuple(self.parts), tuple(self.parts.values())
        deck = Deck(title, self.frequency, self.source, *parts, tuple(names), labels, segments, tuple(grids), circuit)
        warn_of_conductivity(deck)
        if not self.has_units:
            warn_of_metres(deck)
        warn_of_gaps(deck, self.gaps, self.branches)
        used = {node for ends in self.branches[: len(self.segments)] for node in ends}
        defined = {node: place for node, place in self.node_places.items() if node in used}
        warn_of_unjoined(defined, self.positions, Joined([*self.links, *ends_of_ports]))
        return deck


def _check_grading(statement: Statement, counts: tuple[float, float], ratios: tuple[float, float], place: str) -> None:
    limits.SECTION_FILAMENTS.check(math.prod(counts), place)
    for count, ratio, keys in zip(counts, ratios, (("nwinc", "rw"), ("nhinc", "rh")), strict=True):
        if (count - 1) // 2 * math.log10(ratio) > 9:
            statement.fail(
                f"{keys[0]}={count:g} with {keys[1]}={ratio:g} makes the outermost filament a billionth of the "
                f"innermost, or less. Lower {keys[1]}; it is 2 unless given.",
                place,
            )


def _axes(statement: Statement, along: np.ndarray, values: dict[str, float], place: str) -> np.ndarray:
    label, (x, y, z) = f'segment "{statement.name}"', along
    if given := [values[key] for key in _WIDTH if key in values]:
        if len(given) < 3:
            statement.fail(f"{label} gives only part of its width's direction. Give wx, wy and wz together.", place)
        across = np.array(given) - (given @ along) * along
        if (kept := math.hypot(*across)) <= 1e-6 * math.hypot(*given):
            statement.fail(f"wx, wy and wz of {label} are zero or along it. Point them across it.", place)
        if kept < 0.999 * math.hypot(*given):
            message = f"wx, wy and wz of {label} are not at right angles to it. Only their part across it is used, "
            statement.warn(message + "while FastHenry would shear the segment.", place)
    elif (level := math.hypot(x, y)) < _UPRIGHT:
        across = np.array([1.0, 0, 0])
    else:
        across = np.array([-y, x, 0])
        if level < 1e-4 and values["w"] != values["h"]:
            statement.warn(f"{label} is all but upright, so rounding turns its width. Give wx, wy and wz.", place)
    u, v, w = across / math.hypot(*across)
    return np.array([(u, v, w), (y * w - z * v, z * u - x * w, x * v - y * u), along])


def _plane_segments(plane: Plane, part: int, direction: int, middles: np.ndarray) -> Segments:
    along, across, values = plane.directions[direction], plane.directions[1 - direction], plane.values
    size = plane.widths[direction], values["thick"], plane.pitch[direction]
    alike = (
        [across, np.cross(along, across), along],
        size,
        values["sigma"],
        (1, values["nhinc"]),
        (1, values["rh"]),
        part,
    )
    return Segments(plane.position(middles), *(np.repeat(np.array([field]), len(middles), 0) for field in alike))
