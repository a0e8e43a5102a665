"""A plan for bridges whose benefits depend on each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from operator import itemgetter

import numpy as np

from fragility.risk.network.interaction import InteractionModel
from fragility.risk.plans import knapsack
from sampling.units import Flags, Floats, Integers

_STEPS, _SKETCH_STEPS = 12, 3
_ROUNDS = 2
# Plans this few are all tried.
_FEW_PLANS = 300


@dataclass(frozen=True, eq=False)
class NetworkPlanSearch:
    """`cost` and `direct_benefit`, which leaves the network out, are by bridge and option.

    The bridges at `attached` are on the network.
    """

    model: InteractionModel
    attached: Integers
    cost: Floats
    direct_benefit: Floats
    least_benefit: Floats

    def best(self, budget: float) -> Integers:
        """The best of the model's proposals. Each one's events are solved, which values it and refits the model."""
        tried: dict[bytes, tuple[float, Integers]] = {}
        for _ in range(_ROUNDS):
            choice = self.proposal(budget)
            if choice.tobytes() in tried:
                break
            loss = self.model.true_loss(self.model.learn(choice[self.attached]))
            tried[choice.tobytes()] = knapsack.total(self.direct_benefit, choice) - loss, choice
        _, choice = max(tried.values(), key=itemgetter(0))
        return choice

    def proposal(self, budget: float) -> Integers:
        candidates = {choice.tobytes(): choice for choice in self._candidates(budget)}
        # Of equal plans, the cheapest: a bridge in series with a weak one is worth nothing.
        values = np.array([self.value(choice) for choice in candidates.values()])
        near = np.flatnonzero(values >= values.max() - 1e-6 * np.abs(values).max())
        return min((list(candidates.values())[i] for i in near), key=lambda choice: knapsack.total(self.cost, choice))

    def value(self, choice: Integers) -> float:
        return knapsack.total(self.direct_benefit, choice) - self.model.loss(self.model.pure(choice[self.attached]))

    def benefits(self, mix: Floats) -> Floats:
        benefit = self.direct_benefit.copy()
        benefit[self.attached] += self.model.savings(mix)
        return np.where(benefit >= self.least_benefit, benefit, 0.0)

    def along(self, choice: Integers) -> Floats:
        """By attached bridge and option, its saving while the whole plan is carried out evenly."""
        none, plan = self.model.pure(0 * choice[self.attached]), self.model.pure(choice[self.attached])
        return np.asarray(
            np.mean([self.model.savings(none + t * (plan - none)) for t in (0.1127, 0.5, 0.8873)], axis=0)
        )

    def sketch(self, budget: float) -> Integers:
        """A plan that is nearly as good, for a fraction of the work."""
        if self._few:
            return self.proposal(budget)
        return max(self._descent(self._half, budget, _SKETCH_STEPS), key=self.value)

    @property
    def _offered(self) -> Flags:
        return ~np.isnan(self.cost[self.attached])

    @property
    def _half(self) -> Floats:
        """Something of every option, where bridges in series show their worth."""
        return np.asarray(self._offered / self._offered.sum(axis=1, keepdims=True))

    @property
    def _few(self) -> bool:
        return bool(np.log(self._offered.sum(axis=1)).sum() <= np.log(_FEW_PLANS))

    def _candidates(self, budget: float) -> Iterator[Integers]:
        if self._few:
            yield from self._every_plan(self._offered, budget)
            return
        strongest = np.where(self._offered, self.model.savings(self._half), -np.inf).argmax(axis=1)
        for start in (self.model.pure(0 * strongest), self._half, self.model.pure(strongest)):
            yield (choice := max(self._descent(start, budget, _STEPS), key=self.value))
            # The solver fills what the greedy plans leave of the budget.
            yield (
                choice := knapsack.choose(self.cost, self.benefits(self.model.pure(choice[self.attached])), budget)[0]
            )

    def _descent(self, mix: Floats, budget: float, count: int) -> Iterator[Integers]:
        """Conditional gradients: each plan is the best against a running mean of those before."""
        for step in range(count):
            choice = knapsack.greedy(self.cost, self.benefits(mix), budget)
            mix = mix + (self.model.pure(choice[self.attached]) - mix) / (step / 2 + 1.5)
            yield choice

    def _every_plan(self, offered: Flags, budget: float) -> Iterator[Integers]:
        """For the attached bridges, with the rest of the budget spent on the others."""
        others = np.where(self.direct_benefit >= self.least_benefit, self.direct_benefit, 0.0)
        others[self.attached] = 0.0
        rests: dict[float, Integers] = {}
        for attached_choice in map(np.array, product(*map(np.flatnonzero, offered))):
            left = budget - knapsack.total(self.cost[self.attached], attached_choice)
            if left >= -1e-12 * budget:
                if left not in rests:
                    rests[left] = knapsack.choose(self.cost, others, max(left, 0.0))[0]
                choice = rests[left].copy()
                choice[self.attached] = attached_choice
                if not self.least_benefit.any() or self._pays(choice):
                    yield choice

    def _pays(self, choice: Integers) -> bool:
        benefit = self.benefits(self.model.pure(choice[self.attached]))
        return bool((benefit[np.arange(len(choice)), choice] > 0)[choice > 0].all())
