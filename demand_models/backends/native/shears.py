"""Kernels: columns that slide in shear, at a strength which falls as they sway.

The strength follows the sway of the last converged step, so no tangent is ever negative.
"""

from demand_models.backends.native.arrays import Members, Rows, Shears
from demand_models.backends.native.lanes import Mask, Vec, kernel, larger, select, smaller, splat, store_where
from demand_models.backends.native.problem import COLUMN_ROWS, FIRST_SWAY
from demand_models.backends.native.springs import beyond_yield
from demand_models.model import SHEAR_HARDENING


@kernel
def try_shear(shears: Shears, members: Members, plane: int, force: Vec) -> None:
    """Strain a column by its last linearisation, and linearise it there."""
    strain, rigidity = members.shear_offset[plane] + members.shear_flexibility[plane] * force, shears.rigidity[plane]
    excess = beyond_yield(strain, shears.centre[plane], shears.strength[plane] / rigidity)
    # A sliding column that turns back would leap over its narrow elastic range, to and fro. Stop it there once.
    before = shears.strain[plane] - shears.centre[plane]
    leaps = (members.shear_flexibility[plane] * rigidity > 2.0) & (excess * before < 0.0)
    strain, excess = select(leaps, shears.centre[plane], strain), select(leaps, 0.0, excess)
    resisted = rigidity * (strain - (1.0 - SHEAR_HARDENING) * (shears.centre[plane] + excess))
    flexibility = 1.0 / select(excess == 0.0, rigidity, SHEAR_HARDENING * rigidity)
    shears.strain[plane], shears.force[plane] = strain, resisted
    members.shear_flexibility[plane], members.shear_offset[plane] = flexibility, strain - flexibility * resisted


@kernel
def shear_unbalance(shears: Shears, members: Members, rows: Rows) -> Vec:
    """The squared unbalance in shear of the worst column."""
    worst = splat(0.0)
    for plane in range(len(shears.force)):
        base = COLUMN_ROWS * (plane // 2) + 1 + 2 * (plane % 2)
        unbalance = (rows.force[base] + rows.force[base + 1]) / members.height[plane // 2] - shears.force[plane]
        worst = larger(worst, unbalance * unbalance)
    return worst


@kernel
def commit_shears(shears: Shears, rows: Rows, accepted: Mask) -> None:
    for plane in range(len(shears.force)):
        strain, reach = shears.strain[plane], shears.strength[plane] / shears.rigidity[plane]
        shears.centre[plane] += select(accepted, beyond_yield(strain, shears.centre[plane], reach), 0.0)
        store_where(accepted, shears.last_strain, plane, strain)
        sway = abs(rows.deformation[COLUMN_ROWS * (plane // 2) + FIRST_SWAY + plane % 2])
        shears.greatest_sway[plane] = larger(shears.greatest_sway[plane], select(accepted, sway, 0.0))
        beyond = shears.greatest_sway[plane] - shears.failure[plane]
        share = smaller(beyond / (shears.spent[plane] - shears.failure[plane]), 1.0)
        left = shears.weakened[plane] + share * (shears.residual[plane] - shears.weakened[plane])
        shears.strength[plane] = select(beyond >= 0.0, left, shears.intact[plane])


@kernel
def revert_shears(shears: Shears, members: Members, rejected: Mask) -> None:
    for plane in range(len(shears.force)):
        store_where(rejected, members.shear_offset, plane, shears.last_strain[plane])
        store_where(rejected, members.shear_flexibility, plane, 0.0)
