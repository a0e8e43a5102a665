"""Column outlines and their division into fibres. Here x runs along the bridge and y across it."""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import pairwise, product
from typing import TypeAlias

import numpy as np

from demand_models.sections.materials import Bilinear, Concrete
from sampling.units import Floats

_Point: TypeAlias = tuple[float, float]
_QUADRANTS = tuple(product((1.0, -1.0), repeat=2))
_ARCS = 64


@dataclass(frozen=True)
class Octagon:
    """A rectangle with its corners cut at 45 degrees."""

    depth: float
    width: float
    chamfer: float

    @property
    def area(self) -> float:
        return self.depth * self.width - 2 * self.chamfer**2

    def size(self, axis: int) -> float:
        return (self.depth, self.width)[axis]

    def inset(self, distance: float) -> "Octagon":
        chamfer = max(self.chamfer - distance * (2 - 2**0.5), 0.0)
        return Octagon(self.depth - 2 * distance, self.width - 2 * distance, chamfer)

    def quarter(self) -> list[_Point]:
        """The outline from the x axis to the y axis."""
        x, y = self.depth / 2, self.width / 2
        return [(x, 0.0), (x, y - self.chamfer), (x - self.chamfer, y), (0.0, y)]


@dataclass(frozen=True)
class Circle:
    diameter: float

    @property
    def depth(self) -> float:
        return self.diameter

    @property
    def width(self) -> float:
        return self.diameter

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    def size(self, axis: int) -> float:
        return self.diameter

    def inset(self, distance: float) -> "Circle":
        return Circle(self.diameter - 2 * distance)

    def quarter(self) -> list[_Point]:
        """A polygon within the circle, which lacks a ten-thousandth of its area."""
        angles = np.linspace(0.0, math.pi / 2, _ARCS + 1).tolist()
        return [(self.diameter / 2 * math.cos(angle), self.diameter / 2 * math.sin(angle)) for angle in angles]


@dataclass(frozen=True)
class Hollow:
    """A section whose `wall` has one thickness all round."""

    outer: Octagon | Circle
    wall: float

    @property
    def void(self) -> Octagon | Circle:
        return self.outer.inset(self.wall)

    @property
    def depth(self) -> float:
        return self.outer.depth

    @property
    def width(self) -> float:
        return self.outer.width

    @property
    def area(self) -> float:
        return self.outer.area - self.void.area

    def size(self, axis: int) -> float:
        return self.outer.size(axis)

    def inset(self, distance: float) -> "Hollow":
        return Hollow(self.outer.inset(distance), self.wall - 2 * distance)

    def quarter(self) -> list[_Point]:
        return self.outer.quarter()


Outline: TypeAlias = Octagon | Circle | Hollow


def web_width(outline: Outline, axis: int) -> float:
    """The width that resists shear along an axis."""
    return 2 * outline.wall if isinstance(outline, Hollow) else outline.size(1 - axis)


def web_area(outline: Outline, axis: int) -> float:
    return min(web_width(outline, axis) * outline.size(axis), outline.area)


@dataclass(frozen=True, eq=False)
class FibreSection:
    """Fibres as rows of (x, y, area), about the section's centroid."""

    concrete: Concrete
    steel: Bilinear
    concrete_fibres: Floats
    steel_fibres: Floats

    def __repr__(self) -> str:
        """With every digit of its fibres, and far quicker than NumPy prints them."""
        return f"FibreSection{self.concrete, self.steel, self.concrete_fibres.tolist(), self.steel_fibres.tolist()}"

    def rigidity(self) -> Floats:
        """Uncracked stiffness against axial strain and the curvatures along x and y."""
        total = np.zeros((3, 3))
        for modulus, fibres in (
            (self.concrete.modulus, self.concrete_fibres),
            (self.steel.stiffness, self.steel_fibres),
        ):
            arms = np.column_stack([np.ones(len(fibres)), -fibres[:, :2]])
            total += modulus * (arms.T * fibres[:, 2]) @ arms
        return total


@lru_cache(maxsize=64)
def mesh(outline: Outline, divisions: int) -> Floats:
    """Fibres on a grid with an even number of divisions a side, finer at the faces, where concrete crushes."""
    if isinstance(outline, Circle) and outline.diameter != 1:
        # Cutting the cells to a circle's many edges is slow, and all circles are alike.
        fibres_of_circle = mesh(Circle(1.0), divisions) * outline.diameter ** np.array([1, 1, 2])
        fibres_of_circle.flags.writeable = False
        return fibres_of_circle  # type: ignore[no-any-return]
    steps = np.linspace(0.0, 1.0, divisions // 2 + 1)
    grid = ((steps + np.sin(steps * np.pi / 2)) / 2).tolist()
    slopes = [(a, b) for a, b in pairwise(outline.quarter()) if a[0] != b[0] and a[1] != b[1]]
    half_x, half_y = outline.depth / 2, outline.width / 2
    fibres = []
    for (x0, x1), (y0, y1) in product(pairwise(grid), repeat=2):
        cell = [(x * half_x, y * half_y) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]
        x, y, area = _centroid_and_area(reduce(_cut, slopes, cell))
        if isinstance(outline, Hollow):
            void_x, void_y, void = _centroid_and_area(reduce(_cut, pairwise(outline.void.quarter()), cell))
            left = area - void if area - void > 1e-9 else 0.0
            x, y, area = (x * area - void_x * void) / (left or 1), (y * area - void_y * void) / (left or 1), left
        fibres.append((x, y, area))
    return _mirrored(np.array([fibre for fibre in fibres if fibre[2] > 0]))


def strips(outline: Outline, axis: int, count: int = 160) -> tuple[Floats, Floats]:
    """The arms and areas of equally thick strips across an axis."""
    arms = ((np.arange(count) + 0.5) / count - 0.5) * outline.size(axis)

    def widths_of(shape: Outline) -> Floats:
        corners = np.array(shape.quarter())
        if axis == 0:
            # Interpolation needs the coordinate along the axis to rise.
            corners = corners[::-1]
        return np.asarray(np.interp(np.abs(arms), corners[:, axis], corners[:, 1 - axis], right=0.0))

    widths = widths_of(outline) - (widths_of(outline.void) if isinstance(outline, Hollow) else 0.0)
    return arms, widths * outline.area / widths.sum()


def bars(ring: Outline, count: int, total_area: float) -> Floats:
    """Steel spread evenly round a ring in `count` fibres, a multiple of four. A hollow one has two layers."""
    if isinstance(ring, Hollow):
        return np.vstack([bars(layer, count, total_area / 2) for layer in (ring.outer, ring.void)])
    corners = np.array(ring.quarter())
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(corners, axis=0).T))])
    places = (np.arange(count // 4) + 0.5) * along[-1] / (count // 4)
    x, y = (np.interp(places, along, corners[:, axis]) for axis in (0, 1))
    return _mirrored(np.column_stack([x, y, np.full(len(x), total_area / count)]))


def corner_bars(ring: Outline, count: int, total_area: float) -> Floats:
    """An even number of bars round a rectangle: one in each corner, and the rest shared among its sides."""
    along = min(max(round(count / 2 * ring.depth / (ring.depth + ring.width)), 1), count // 2 - 1)
    steps = along, count // 2 - along
    places = [
        (ring.depth * (2 * i - steps[0]) / (2 * steps[0]), ring.width * (2 * j - steps[1]) / (2 * steps[1]))
        for i, j in product(range(steps[0] + 1), range(steps[1] + 1))
        if i in (0, steps[0]) or j in (0, steps[1])
    ]
    return np.array([(x, y, total_area / count) for x, y in places])


def _mirrored(quarter: Floats) -> Floats:
    fibres = np.concatenate([quarter * (x, y, 1.0) for x, y in _QUADRANTS])
    fibres.flags.writeable = False
    return fibres


def _cut(polygon: list[_Point], edge: tuple[_Point, _Point]) -> list[_Point]:
    """The part of a convex polygon to the left of an edge."""
    (x0, y0), (x1, y1) = edge
    kept = []
    for a, b in pairwise(polygon + polygon[:1]):
        over_a, over_b = ((x - x0) * (y1 - y0) - (y - y0) * (x1 - x0) for x, y in (a, b))
        if over_a <= 0:
            kept.append(a)
        if over_a * over_b < 0:
            share = over_a / (over_a - over_b)
            kept.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
    return kept


def _centroid_and_area(polygon: list[_Point]) -> tuple[float, float, float]:
    area = x = y = 0.0
    for a, b in pairwise(polygon + polygon[:1]):
        wedge = (a[0] * b[1] - b[0] * a[1]) / 2
        area, x, y = area + wedge, x + wedge * (a[0] + b[0]) / 3, y + wedge * (a[1] + b[1]) / 3
    return (x / area, y / area, area) if area > 1e-12 else (0.0, 0.0, 0.0)
