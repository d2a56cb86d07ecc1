"""Bars and plates as the tables of case files, in millimetres: seeded random ones along the axes, and large ones.

A random layout's parts share some coordinates, since each new one adds planes to the whole of the peer's grid.
"""

import numpy as np

COPPER, ALUMINIUM = 5.8e7, 3.5e7


def rectangle(x0, x1, y0, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def plate(name, outline, z, thickness, conductivity=COPPER, **more):
    return {"name": name, "outline": outline, "z": z, "thickness": thickness, "conductivity": conductivity, **more}


def bar(name, path, width, height):
    return {"name": name, "path": path, "width": width, "height": height, "conductivity": COPPER}


def edge(x, y0, y1):
    return {"edge": [[x, y0], [x, y1]]}


def circuit(ports, links=()):
    tables = {"port": [{"name": f"p{k}", "between": pair.split()} for k, pair in enumerate(ports, 1)]}
    return tables | ({"link": [{"between": pair.split()} for pair in links]} if links else {})


def laminate(size):
    """Length, width, thickness and the pitch of the layers."""
    thickness = size(1, 3)
    return size(30, 60), size(16, 36), thickness, thickness + size(0.2, 2)


def window(size):
    """A window in one plate only, and terminals on part of an edge."""
    length, width, thickness, pitch = laminate(size)
    low, high = size(0.15, 0.4) * width, size(0.6, 0.85) * width
    ends = {"near": edge(0, low, high), "far": edge(length, 0, high)}
    hole = {"outline": rectangle(size(0.2, 0.4) * length, size(0.5, 0.8) * length, low, high)}
    outline = rectangle(0, length, 0, width)
    plates = [plate("a", outline, pitch, thickness, terminals=ends, holes=[hole])]
    plates += [plate("b", outline, 0, thickness, terminals=ends)]
    return thickness, {"plate": plates} | circuit(["a.near b.near"], ["a.far b.far"])


def bolted(size):
    """A bolt in one plate, over a clearance hole in the other."""
    length, width, thickness, pitch = laminate(size)
    at, bolt, outline = [size(0.55, 0.75) * length, size(0.4, 0.6) * width], size(3, 6), rectangle(0, length, 0, width)
    near, hole = edge(0, 0, width), {"at": at, "size": [bolt + size(2, 5)] * 2}
    plates = [plate("a", outline, pitch, thickness, terminals={"near": near, "bolt": {"at": at, "size": [bolt] * 2}})]
    plates += [plate("b", outline, 0, thickness, terminals={"near": near, "far": edge(length, 0, width)}, holes=[hole])]
    return thickness, {"plate": plates} | circuit(["a.near b.near"], ["a.bolt b.far"])


def offset(size):
    """An L over a rectangle that is shifted both ways."""
    length, width, thickness, pitch = laminate(size)
    x, y = size(2, 12), size(1, 8)
    corner = [[0, 0], [length, 0], [length, width], [x, width], [x, y], [0, y]]
    upper = {"near": edge(0, 0, y), "far": edge(length, y, width)}
    lower = {"near": edge(x, y, width + y), "far": edge(length + x, y, width)}
    plates = [plate("a", corner, pitch, thickness, terminals=upper)]
    plates += [plate("b", rectangle(x, length + x, y, width + y), 0, thickness, ALUMINIUM, terminals=lower)]
    return thickness, {"plate": plates} | circuit(["a.near b.near"], ["a.far b.far"])


def three_layers(size):
    length, width, thickness, pitch = laminate(size)
    split = size(0.3, 0.7) * width
    plates = [
        plate(name, rectangle(0, length, 0, width), k * pitch, thickness, terminals=ends)
        for k, (name, near) in enumerate({"a": (0, split), "b": (split, width), "c": (0, width)}.items())
        for ends in [{"near": edge(0, *near), "far": edge(length, 0, width)}]
    ]
    return thickness, {"plate": plates} | circuit(["a.near b.near", "c.near b.near"], ["a.far b.far", "b.far c.far"])


def section(size):
    """Width, height, and the gap to the next part."""
    return size(10, 40), size(3, 8), size(1, 8)


def edgewise(size):
    width, height, gap = section(size)
    x, y = size(1.5, 3) * width, size(1, 3) * width
    bars = [bar(name, [[0, 0, z], [x, 0, z], [x, y, z]], width, height) for name, z in (("a", 0), ("b", height + gap))]
    return height, {"bar": bars} | circuit(["a.start b.start"], ["a.end b.end"])


def flat_bend(size):
    width, height, gap = section(size)
    x, y = size(30, 80), size(30, 60)
    bars = [
        bar(name, [[0, d, 0], [x - d, d, 0], [x - d, y, 0]], height, width)
        for name, d in (("a", 0), ("b", height + gap))
    ]
    return height, {"bar": bars} | circuit(["a.start b.start"], ["a.end b.end"])


def riser(size):
    """One bar that bends edgewise, and then out of its plane."""
    width, height, _ = section(size)
    x, y, z = size(1, 3) * width, size(1, 3) * width, size(15, 50)
    path = [[0, 0, 0], [x, 0, 0], [x, y, 0], [x, y, z]]
    return height, {"bar": [bar("a", path, width, height)]} | circuit(["a.start a.end"])


def over_plate(size):
    """A bent bar over a loose plate."""
    width, height, gap = section(size)
    x, y, margin, thickness = size(1, 3) * width, size(1, 2) * width, size(5, 20), size(1, 3)
    z = (height + thickness) / 2 + gap
    screen = plate("screen", rectangle(0, x + width / 2 + margin, -width / 2 - margin, y), 0, thickness, ALUMINIUM)
    bars = [bar("a", [[0, 0, z], [x, 0, z], [x, y, z]], width, height)]
    return height, {"bar": bars, "plate": [screen]} | circuit(["a.start a.end"])


def upright(size):
    """A plate that stands on edge just above another, and carries its current back."""
    length, width, thickness, pitch = laminate(size)
    tall, y = size(10, 25), size(0.2, 0.8) * width
    level = {"near": edge(0, 0, width), "far": edge(length, 0, width)}
    standing = {"near": edge(0, 0, tall), "far": edge(length, 0, tall / 2)}
    axes = {"origin": [0, y, pitch - thickness / 2], "x_direction": [1, 0, 0], "y_direction": [0, 0, 1]}
    plates = [plate("a", rectangle(0, length, 0, width), 0, thickness, terminals=level)]
    plates += [plate("b", rectangle(0, length, 0, tall), 0, thickness, terminals=standing, **axes)]
    return thickness, {"plate": plates} | circuit(["a.near b.near"], ["a.far b.far"])


def facing_wall(size):
    """A hairpin that turns in front of a loose upright plate."""
    width, height, gap = section(size)
    length, margin, thickness = size(30, 60), size(5, 15), size(1, 3)
    outline = rectangle(-width / 2 - margin, width / 2 + margin, -height / 2, 1.5 * height + gap + margin)
    axes = {"origin": [length + size(1, 4), 0, 0], "x_direction": [0, 1, 0], "y_direction": [0, 0, 1]}
    path = [[0, 0, 0], [length - height / 2, 0, 0], [length - height / 2, 0, height + gap], [0, 0, height + gap]]
    wall = plate("wall", outline, thickness / 2, thickness, ALUMINIUM, **axes)
    return height, {"bar": [bar("a", path, width, height)], "plate": [wall]} | circuit(["a.start a.end"])


KINDS = window, edgewise, bolted, riser, upright, over_plate, offset, flat_bend, three_layers, facing_wall


def random_layout(seed):
    """At the top frequency the metal is 1.5 to 10 skin depths thick. The lowest is DC in all but name."""
    random = np.random.default_rng(seed)

    def size(low, high):
        return round(float(np.exp(random.uniform(np.log(low), np.log(high)))), 2)

    kind = KINDS[seed % len(KINDS)]
    thickness, tables = kind(size)
    top = round((size(1.5, 10) / (1e-3 * thickness)) ** 2 / (4e-7 * np.pi**2 * COPPER))
    return {"title": kind.__name__, "length_unit": "mm", "frequency": [top / 1e5, top / 10, top], **tables}


def dc_link():
    """Two rows of six capacitors, each a port, and a row of three closed switches. Each has a bolt in each plate."""
    places = {f"C{k + 1}": (35 + 60 * (k % 6), 40 + 65 * (k // 6)) for k in range(12)}
    places |= {f"S{k + 1}": (65 + 120 * k, 175) for k in range(3)}
    plates = []
    for name, side in (("plus", 1), ("minus", -1)):
        holes = [{"at": [x, y - 16 * side], "diameter": 16} for x, y in places.values()]
        bolts = {key: {"at": [x, y + 16 * side], "diameter": 8} for key, (x, y) in places.items()}
        plates.append(plate(name, rectangle(0, 370, 0, 215), 1.25 * side, 2, holes=holes, terminals=bolts))
    pairs = [f"plus.{key} minus.{key}" for key in places]
    return {"length_unit": "mm", "frequency": [1, 1e4, 1e5], "plate": plates} | circuit(pairs[:12], pairs[12:])


def perforated(case, columns, rows):
    """A case's rectangular plates, repeated with their holes and bolts. The first tile keeps the ports."""
    size, plates = np.max(case["plate"][0]["outline"], 0), []
    shifts = list(enumerate(size * list(np.ndindex(columns, rows))))

    def moved(shape, shift):
        return shape | {"at": (shape["at"] + shift).tolist()}

    for old in case["plate"]:
        holes = [moved(hole, shift) for _, shift in shifts for hole in old["holes"]]
        bolts = {f"{name}{k or ''}": moved(bolt, at) for k, at in shifts for name, bolt in old["terminals"].items()}
        outline = (np.array(old["outline"]) * [columns, rows]).tolist()
        plates.append(old | {"outline": outline, "holes": holes, "terminals": bolts})
    links = [{"between": [f"{end}{k or ''}" for end in link["between"]]} for k, _ in shifts for link in case["link"]]
    return case | {"plate": plates, "link": links}


def meander(case, bends):
    """A case's bars as a staircase in their plane, 40 mm apart."""
    bars = []
    for k, old in enumerate(case["bar"]):
        path = [[400 * ((n + 1) // 2) - 40 * k, 300 * (n // 2) + 40 * k, 0] for n in range(bends + 2)]
        path[0][0] = 0
        path[-1][bends % 2] += 40 * k * (-1) ** bends  # the ends lie side by side
        bars.append(old | {"path": path})
    return case | {"bar": bars}
