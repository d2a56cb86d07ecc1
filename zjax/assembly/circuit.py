"""The graph of branches, links and ports, and the currents that it allows."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zjax.errors import InputError

Ends = tuple[Hashable, Hashable]


class Joined:
    """Sets of things that have been joined to each other."""

    def __init__(self, pairs: Iterable[Ends] = ()) -> None:
        self._parents: dict[Hashable, Hashable] = {}
        for pair in pairs:
            self.join(*pair)

    def root(self, member: Hashable) -> Hashable:
        """The one member that stands for the whole set."""
        parents = self._parents
        while (parent := parents.get(member, member)) != member:
            grandparent = parents[member] = parents.get(parent, parent)
            member = grandparent
        return member

    def join(self, one: Hashable, other: Hashable) -> bool:
        """False if they were joined already. The root of `other` stands for both."""
        one, other = self.root(one), self.root(other)
        self._parents[one] = other
        return one != other


class Circuit(NamedTuple):
    """Nodes are numbered from 0, and linked terminals are one node."""

    branches: np.ndarray  # (branches, 2) nodes
    ports: np.ndarray  # (ports, 2) nodes
    island: np.ndarray  # (nodes,) one node of those that branches connect it with


def circuit_of(
    branches: Sequence[Ends], links: Sequence[Ends], ports: Mapping[str, Ends], places: Mapping[str, str] | None = None
) -> Circuit:
    """The numbered graph, if it gives every port an impedance. `places` leads the message about a port."""
    linked, numbers = Joined(links), dict[Hashable, int]()
    branch_nodes, port_nodes = (
        [
            (numbers.setdefault(linked.root(a), len(numbers)), numbers.setdefault(linked.root(b), len(numbers)))
            for a, b in pairs
        ]
        for pairs in (branches, ports.values())
    )
    islands, driven = Joined(branch_nodes), Joined()
    for name, (first, second) in zip(ports, port_nodes, strict=True):
        label = f'{places[name] + ": " if places else ""}port "{name}"'
        if first == second:
            raise InputError(f"{label} is shorted: its two ends are the same, or linked. Move one, or remove the link.")
        if islands.root(first) != islands.root(second):
            raise InputError(
                f"{label} has no conducting path between its ends. Touching does not connect: link the parts that "
                "close its loop."
            )
        if not driven.join(first, second):
            raise InputError(
                f"{label} closes a loop of ports, so its voltage follows from theirs and the impedance matrix is "
                "singular. Remove one port of the loop."
            )
    island = np.array([islands.root(node) for node in range(len(numbers))], int)
    return Circuit(np.array(branch_nodes, int).reshape(-1, 2), np.array(port_nodes, int).reshape(-1, 2), island)


def mesh_currents(
    branches: Sequence[Ends], links: Sequence[Ends], ports: Mapping[str, Ends]
) -> tuple[np.ndarray, np.ndarray]:
    """Branch currents (branches, ports) that carry 1 A through each port, and (branches, loops) round closed loops.

    Current enters at a port's first terminal, and a positive one runs from a branch's first node to its second. The
    loops are independent and complete.
    """
    circuit = circuit_of(branches, links, ports)
    touching: list[list[tuple[int, int, int]]] = [[] for _ in circuit.island]
    for branch, (first, second) in enumerate(circuit.branches):
        touching[first].append((branch, second, -1))
        touching[second].append((branch, first, 1))
    to_root = np.zeros((len(touching), len(branches)))  # 1 A from each node, along a spanning tree
    queue = list(np.unique(circuit.island))
    reached, closing = set(queue), np.ones(len(branches), bool)
    for node in queue:
        for branch, neighbour, sign in touching[node]:
            if neighbour not in reached:
                reached.add(neighbour)
                queue.append(neighbour)
                to_root[neighbour] = to_root[node]
                to_root[neighbour, branch], closing[branch] = sign, False
    first, second = circuit.branches[closing].T
    loops = to_root[second] - to_root[first]
    loops[np.arange(len(loops)), np.flatnonzero(closing)] = 1
    return (to_root[circuit.ports[:, 0]] - to_root[circuit.ports[:, 1]]).T, loops.T
