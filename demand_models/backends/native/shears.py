"""Kernel: columns that slide in shear, at a strength which falls as they sway.

The strength follows the sway of the last converged step, so no tangent is ever negative.
"""

from demand_models.backends.native.codegen import Value, anywhere, larger, select, smaller
from demand_models.backends.native.memory import Shear
from demand_models.backends.native.springs import beyond_yield
from demand_models.model import SHEAR_HARDENING


def try_shear(shear: Shear, force: Value) -> Value:
    """Strain a column by its last linearisation, and linearise it there. Tells whether that has changed."""
    strain, reach = shear.offset + shear.flexibility * force, shear.strength / shear.rigidity
    excess = beyond_yield(strain, shear.centre, reach)
    # A sliding column that turns back would leap over its narrow elastic range, to and fro. Stop it there once.
    leaps = (shear.flexibility * shear.rigidity > 2.0) & (excess * (shear.strain - shear.centre) < 0.0)
    elastic = leaps | excess.equals(0.0)
    flexibility = select(elastic, 1.0, 1.0 / SHEAR_HARDENING) / shear.rigidity
    sliding = select(excess > 0.0, -reach, reach) / SHEAR_HARDENING
    offset = (1.0 - SHEAR_HARDENING) * select(elastic, shear.centre, sliding)
    changed = anywhere(~(flexibility.equals(shear.flexibility) & offset.equals(shear.offset)))
    shear.strain, shear.flexibility, shear.offset = select(leaps, shear.centre, strain), flexibility, offset
    return changed


def resisted_shear(shear: Shear) -> Value:
    return (shear.strain - shear.offset) / shear.flexibility


def commit_shear(shear: Shear, sway: Value) -> None:
    shear.centre += beyond_yield(shear.strain, shear.centre, shear.strength / shear.rigidity)
    shear.last_strain, shear.greatest_sway = shear.strain, larger(shear.greatest_sway, abs(sway))
    beyond = shear.greatest_sway - shear.failure
    share = smaller(beyond / (shear.spent - shear.failure), 1.0)
    shear.strength = select(beyond >= 0.0, shear.weakened + share * (shear.residual - shear.weakened), shear.intact)


def revert_shear(shear: Shear) -> None:
    shear.offset, shear.flexibility = shear.last_strain, 0.0
