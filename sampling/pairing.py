"""Samples and records, paired at random."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from sampling.classes import Sample
from sampling.motions.intensity import spectral_acceleration
from sampling.motions.scaling import ScaledMotion

_SHAPE_PERIOD_S = 1.0
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Pair:
    sample: Sample
    scaled: ScaledMotion


def pair_at_random(samples: Sequence[Sample], motions: Sequence[ScaledMotion], rng: np.random.Generator) -> list[Pair]:
    """A random pairing in which every geometry meets all shapes of spectrum, and weak and strong motions alike.

    A few records that are rich in long periods cause most of the risk, so no kind of bridge may get more than its
    share of them. The motions are dealt in rounds of like shape, and each round in the order of intensity.
    """
    geometries = np.array([sample.geometry for sample in samples])
    kinds, owner = np.unique(geometries, return_inverse=True)
    turn = np.empty(len(samples))
    for kind in range(len(kinds)):
        members = np.flatnonzero(owner == kind)
        turn[members] = (rng.permutation(len(members)) + 0.5) / len(members)
    rounds = np.argsort(np.argsort(turn, kind="stable")) // len(kinds)
    # Steps of the golden ratio part neighbouring geometries, which often share a connection.
    seat = (rng.random() + _GOLDEN * owner + (math.sqrt(2) - 1) * rounds) % 1
    shape = cache(lambda record: spectral_acceleration(record, _SHAPE_PERIOD_S)[0] / record.pga)
    by_shape = sorted(motions, key=lambda scaled: shape(scaled.motion.record))
    strength = np.array([scaled.scale * scaled.motion.record.pga for scaled in by_shape])
    dealt = np.lexsort((strength, np.arange(len(motions)) // len(kinds)))[np.argsort(np.lexsort((seat, rounds)))]
    return [Pair(sample, by_shape[place]) for sample, place in zip(samples, dealt, strict=True)]
