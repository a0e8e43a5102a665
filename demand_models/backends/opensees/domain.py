"""Defines a Model in OpenSees. Tags are indices plus one, and columns are the first elements."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import Any

from demand_models.model import Column, Law, Model
from demand_models.sections.materials import Bilinear, Concrete, Contact, Linear

_BEAM, _COLUMN = 1, 2
# With its usual ten iterations, a column whose concrete softens can settle on a distant equilibrium that a
# smaller time step never reaches. With five it turns to its safer schemes first.
_ITERATIONS = 5, 1e-12


@dataclass(frozen=True)
class SpringPlace:
    """A spring is one material of a zeroLength element that has `size` of them."""

    element: int
    slot: int
    size: int


class Materials:
    """Defines each law once."""

    def __init__(self, ops: Any) -> None:
        self._ops, self._next = ops, count(1)
        self._tags: dict[Law | Concrete, int] = {}

    def tag(self, law: Law | Concrete) -> int:
        if law not in self._tags:
            self._tags[law] = self._define(law)
        return self._tags[law]

    def _define(self, law: Law | Concrete) -> int:
        match law:
            case Linear():
                return self._new("Elastic", law.stiffness)
            case Contact():
                tag = self._new("ViscoelasticGap", law.stiffness, law.dashpot, -law.gap)
                return tag if math.isinf(law.fracture) else self._new("MinMax", tag, "-min", -law.fracture)
            case Concrete():
                points = law.strength, law.peak_strain, law.residual_strength, law.residual_strain
                return self._new("Concrete01", *(-value for value in points))
            case Bilinear():
                tag = self._new("Steel01", law.strength, law.stiffness, law.hardening)
                if math.isinf(law.fracture):
                    return tag
                return self._new("MinMax", tag, "-min", -law.fracture, "-max", law.fracture)

    def _new(self, kind: str, *arguments: object) -> int:
        tag = next(self._next)
        self._ops.uniaxialMaterial(kind, tag, *arguments)
        return tag


def define(ops: Any, model: Model) -> dict[int, SpringPlace]:
    """Replace whatever OpenSees holds by the model and its gravity load."""
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    _nodes(ops, model)
    materials = Materials(ops)
    ops.geomTransf("Linear", _BEAM, 0.0, 0.0, 1.0)
    # A column's local y and z are the global x and y.
    ops.geomTransf("PDelta", _COLUMN, 0.0, 1.0, 0.0)
    for tag, column in enumerate(model.columns, 1):
        _column(ops, tag, column, materials)
    for tag, beam in enumerate(model.beams, len(model.columns) + 1):
        # With unit moduli, the section constants are the rigidities.
        constants = beam.axial, 1.0, 1.0, beam.torsional, beam.vertical, beam.lateral
        ops.element("elasticBeamColumn", tag, beam.start + 1, beam.end + 1, *constants, _BEAM)
    return _springs(ops, model, materials)


def _nodes(ops: Any, model: Model) -> None:
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for tag, node in enumerate(model.nodes, 1):
        ops.node(tag, *map(float, node.position))
        if node.fixed:
            ops.fix(tag, *[1] * 6)
        elif node.master is None:
            ops.mass(tag, *map(float, (node.mass, node.mass, node.mass, *node.rotary_inertia)))
            ops.load(tag, 0.0, 0.0, -float(node.weight), 0.0, 0.0, 0.0)
    for tag, node in enumerate(model.nodes, 1):
        if node.master is not None:
            ops.rigidLink("beam", node.master + 1, tag)


def _column(ops: Any, tag: int, column: Column, materials: Materials) -> None:
    section = column.section
    concrete, steel = materials.tag(section.concrete), materials.tag(section.steel)
    ops.section("Fiber", tag, "-GJ", column.torsional)
    for material, fibres in ((concrete, section.concrete_fibres), (steel, section.steel_fibres)):
        for fibre in fibres.tolist():
            ops.fiber(*fibre, material)
    places, weights = column.integration()
    ops.beamIntegration("UserDefined", tag, len(places), *[tag] * len(places), *places, *weights)
    ops.element("forceBeamColumn", tag, column.base + 1, column.top + 1, _COLUMN, tag, "-iter", *_ITERATIONS)


def _springs(ops: Any, model: Model, materials: Materials) -> dict[int, SpringPlace]:
    """Springs between the same nodes share an element, which is much faster than one each."""
    groups = defaultdict(list)
    for index, spring in enumerate(model.springs):
        groups[spring.start, spring.end, isinstance(spring.law, Linear)].append(index)
    places = {}
    first = len(model.columns) + len(model.beams) + 1
    for tag, ((start, end, damped), indices) in enumerate(groups.items(), first):
        laws = [materials.tag(model.springs[index].law) for index in indices]
        axes = [model.springs[index].axis + 1 for index in indices]
        ops.element("zeroLength", tag, start + 1, end + 1, "-mat", *laws, "-dir", *axes, "-doRayleigh", int(damped))
        places.update({index: SpringPlace(tag, slot, len(indices)) for slot, index in enumerate(indices)})
    return places
