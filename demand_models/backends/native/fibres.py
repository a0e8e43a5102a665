"""Kernels: the fibres of a section, whose strain is axial - x along - y across.

A section is linear until a fibre cracks, closes, yields or is squeezed further than ever. Its line is kept with a
margin of strain within which none of that can happen, and the fibres are visited only outside it. Visiting them
inside it gives the same line to the last bit, so it does not matter which lane asked.
"""

from typing import NamedTuple

from demand_models.backends.native.arrays import ConcreteFibres, Fibres, Lines, SteelFibres
from demand_models.backends.native.lanes import Mask, Vec, anywhere, kernel, larger, select, smaller, splat, store_where
from demand_models.backends.native.springs import beyond_yield
from demand_models.backends.native.triples import (
    Symmetric,
    Triple,
    minus,
    plus,
    store_symmetric,
    store_triple,
    symmetric_at,
    times,
    triple_at,
)

# Keeps rounding from carrying a fibre over a margin.
_ROUNDING = 1e-14


class SectionResponse(NamedTuple):
    force: Triple
    tangent: Symmetric


class Span(NamedTuple):
    """A section's fibres: their range in the member's geometry, and the shift from there to their history."""

    section: int
    member: int
    start: int
    stop: int
    shift: int


@kernel
def _strain(strains: Triple, fibres: Fibres, i: int) -> Vec:
    return strains.axial - fibres.x[i] * strains.along - fibres.y[i] * strains.across


@kernel
def _add(total: SectionResponse, fibres: Fibres, i: int, force: Vec, rigidity: Vec) -> SectionResponse:
    x, y, s, k = fibres.x[i], fibres.y[i], total.force, total.tangent
    along, across = rigidity * x, rigidity * y
    return SectionResponse(
        Triple(s.axial + force, s.along - force * x, s.across - force * y),
        Symmetric(k.nn + rigidity, k.nx - along, k.ny - across, k.xx + along * x, k.xy + along * y, k.yy + across * y),
    )


@kernel
def _outside_margin(lines: Lines, span: Span, strains: Triple) -> bool:
    moved = minus(strains, triple_at(lines.anchor, 3 * span.section))
    most = (
        abs(moved.axial) + lines.half_x[span.member] * abs(moved.along) + lines.half_y[span.member] * abs(moved.across)
    )
    return anywhere(~(most + _ROUNDING < lines.margin[span.section]))


@kernel
def _keep_line(lines: Lines, fibres: Fibres, span: Span, strains: Triple, margin: Vec) -> None:
    """Sum the fibres' own lines, which have been left in `fibres`."""
    zero = splat(0.0)
    line = SectionResponse(Triple(zero, zero, zero), Symmetric(zero, zero, zero, zero, zero, zero))
    for i in range(span.start, span.stop):
        line = _add(line, fibres, i, fibres.intercept[i], fibres.rigidity[i])
    store_triple(lines.intercept, 3 * span.section, line.force)
    store_symmetric(lines.tangent, 6 * span.section, line.tangent)
    store_triple(lines.anchor, 3 * span.section, strains)
    lines.margin[span.section] = margin


@kernel
def section_response(
    concrete: ConcreteFibres, steel: SteelFibres, spans: tuple[Span, Span], strains: Triple
) -> tuple[SectionResponse, Mask, Mask]:
    """The section's forces and tangent. Also tells where the history of the concrete and of the steel would change."""
    crushing, yielding, section = splat(0.0) > 0.0, splat(0.0) > 0.0, spans[0].section
    if _outside_margin(concrete.lines, spans[0], strains):
        crushing = _find_concrete_line(concrete, spans[0], strains)
    if _outside_margin(steel.lines, spans[1], strains):
        yielding = _find_steel_line(steel, spans[1], strains)
    a, b = symmetric_at(concrete.lines.tangent, 6 * section), symmetric_at(steel.lines.tangent, 6 * section)
    tangent = Symmetric(a.nn + b.nn, a.nx + b.nx, a.ny + b.ny, a.xx + b.xx, a.xy + b.xy, a.yy + b.yy)
    intercept = plus(triple_at(concrete.lines.intercept, 3 * section), triple_at(steel.lines.intercept, 3 * section))
    total = SectionResponse(plus(intercept, times(tangent, strains)), tangent)
    if anywhere(crushing):
        total = _add_crushing(total, concrete, spans[0], strains)
    if anywhere(yielding):
        total = _add_yielding(total, steel, spans[1], strains)
    return total, crushing, yielding


@kernel
def _find_concrete_line(concrete: ConcreteFibres, span: Span, strains: Triple) -> Mask:
    """That of unloading and reloading. Tells where a fibre has left it for the backbone."""
    fibres, to_crack, to_backbone = concrete.fibres, splat(1.0), splat(1.0)
    for i in range(span.start, span.stop):
        strain, closing = _strain(strains, fibres, i), concrete.closing_strain[i + span.shift]
        rigidity = select(strain <= closing, concrete.rigidity[i + span.shift], 0.0)
        to_crack = smaller(to_crack, abs(strain - closing))
        to_backbone = smaller(to_backbone, strain - concrete.least_strain[i + span.shift])
        fibres.rigidity[i], fibres.intercept[i] = rigidity, -rigidity * closing
    _keep_line(concrete.lines, fibres, span, strains, smaller(to_crack, to_backbone))
    return to_backbone <= 0.0


@kernel
def _backbone(concrete: ConcreteFibres, member: int, strain: Vec) -> tuple[Vec, Vec]:
    strength, peak = concrete.strength[member], concrete.peak_strain[member]
    last, slope = concrete.residual_strain[member], concrete.softening[member]
    per_peak = 1.0 / peak
    rising, ratio = strain > peak, strain * per_peak
    stress = select(rising, strength * ratio * (2.0 - ratio), strength + slope * (larger(strain, last) - peak))
    falling = select((strain > last) & (concrete.cautious[0] == 0.0), slope, 0.0)
    return stress, select(rising, 2.0 * strength * per_peak * (1.0 - ratio), falling)


@kernel
def _add_crushing(total: SectionResponse, concrete: ConcreteFibres, span: Span, strains: Triple) -> SectionResponse:
    fibres = concrete.fibres
    for i in range(span.start, span.stop):
        strain = _strain(strains, fibres, i)
        fresh = strain <= concrete.least_strain[i + span.shift]
        if anywhere(fresh):
            stress, modulus = _backbone(concrete, span.member, strain)
            force = stress * fibres.area[i] - fibres.intercept[i] - fibres.rigidity[i] * strain
            rigidity = modulus * fibres.area[i] - fibres.rigidity[i]
            total = _add(total, fibres, i, select(fresh, force, 0.0), select(fresh, rigidity, 0.0))
    return total


@kernel
def commit_concrete(concrete: ConcreteFibres, span: Span, strains: Triple, accepted: Mask) -> None:
    peak = concrete.peak_strain[span.member]
    modulus = 2.0 * concrete.strength[span.member] / peak
    for i in range(span.start, span.stop):
        strain, history = _strain(strains, concrete.fibres, i), i + span.shift
        fresh = accepted & (strain < concrete.least_strain[history])
        if anywhere(fresh):
            stress, _ = _backbone(concrete, span.member, strain)
            # Karsan and Jirsa's lasting strain, but never so much that unloading is stiffer than new concrete.
            ratio = larger(strain, concrete.residual_strain[span.member]) / peak
            lasting = peak * select(ratio < 2.0, ratio * (0.145 * ratio + 0.13), 0.707 * (ratio - 2.0) + 0.834)
            recovery = smaller(strain - lasting, stress / modulus)
            rigidity = concrete.fibres.area[i] * stress / recovery
            store_where(fresh, concrete.least_strain, history, strain)
            store_where(fresh, concrete.closing_strain, history, strain - recovery)
            store_where(fresh, concrete.rigidity, history, rigidity)


@kernel
def _find_steel_line(steel: SteelFibres, span: Span, strains: Triple) -> Mask:
    """The elastic one. Tells where a bar has left it."""
    fibres, farthest = steel.fibres, splat(0.0)
    for i in range(span.start, span.stop):
        centre, rigidity = steel.centre[i + span.shift], steel.modulus[span.member] * fibres.area[i]
        farthest = larger(farthest, abs(_strain(strains, fibres, i) - centre))
        fibres.rigidity[i], fibres.intercept[i] = rigidity, -rigidity * steel.softening[span.member] * centre
    _keep_line(steel.lines, fibres, span, strains, steel.reach[span.member] - farthest)
    return farthest > steel.reach[span.member]


@kernel
def _add_yielding(total: SectionResponse, steel: SteelFibres, span: Span, strains: Triple) -> SectionResponse:
    fibres = steel.fibres
    for i in range(span.start, span.stop):
        excess = beyond_yield(_strain(strains, fibres, i), steel.centre[i + span.shift], steel.reach[span.member])
        loss = select(excess == 0.0, 0.0, -fibres.rigidity[i] * steel.softening[span.member])
        total = _add(total, fibres, i, loss * excess, loss)
    return total


@kernel
def commit_steel(steel: SteelFibres, span: Span, strains: Triple, accepted: Mask) -> None:
    for i in range(span.start, span.stop):
        excess = beyond_yield(_strain(strains, steel.fibres, i), steel.centre[i + span.shift], steel.reach[span.member])
        steel.centre[i + span.shift] += select(accepted, excess, 0.0)
