"""Small assemblies for the tests. Lengths are in metres."""

import numpy as np

from zjax.assembly import Assembly, Bar, Circle, Edge, Plate

SIGMA = 50e6
MU0 = 4e-7 * np.pi


def rectangle(length, width):
    return [(0, 0), (length, 0), (length, width), (0, width)]


def bar(name, path, **sizes):
    return Bar(name, path, conductivity=SIGMA, **sizes)


def strip(name, length, width, thickness, **options):
    ends = {"start": Edge([(0, 0), (0, width)]), "end": Edge([(length, 0), (length, width)])}
    return Plate(name, rectangle(length, width), thickness=thickness, terminals=ends, conductivity=SIGMA, **options)


def alone(part, *loose, **options):
    return Assembly([part, *loose], {"own": part.terminal_names[:2]}, **options)


def loop(go, back, **options):
    (near, far), (back_near, back_far) = go.terminal_names, back.terminal_names
    return Assembly([go, back], {"loop": (near, back_near)}, [(far, back_far)], **options)


def bolted(wider=0.0, bolt=0.0, thicker=0.0):
    """Two plates on one outline and one bolt, of which only the first is made wider or thicker."""

    def plate(name, width, thickness, z):
        terminals = {"near": Edge([(0, 0), (0, width)]), "bolt": Circle((0.04 + bolt, 0.015), 0.008)}
        return Plate(name, rectangle(0.05, width), thickness=thickness, z=z, terminals=terminals, conductivity=SIGMA)

    return loop(plate("plus", 0.03 + wider, 0.001 + thicker, 0.0015), plate("minus", 0.03, 0.001, -0.0015))
