"""A quick model of the network's loss, in which bridges interact. It guides the search and shares out the loss.

A day's loss is a sum of terms, each of which counts when any of its stretches is closed. The terms are single
stretches, the routes in use, which tie bridges in series, and pairs where one takes the other's traffic. Their weights
are fitted to the states that were solved.
"""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np
from scipy import linalg, sparse

from fragility.risk.network.simulation import Events, Simulation
from fragility.risk.network.states import TrafficSolver
from sampling.units import Floats, Integers

# With this few stretches, every set of them is a term, and the model is exact.
_FEW = 7
_MOST_ROUTES = _MOST_PAIRS = 400
_NEIGHBOURS = 3
_RIDGE = 1e-3
_ALMOST = 1 - 1e-7
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class InteractionModel:
    def __init__(self, simulation: Simulation, events: Events) -> None:
        self._simulation, solver = simulation, simulation.states.solver
        damaged = [
            simulation.damage(events, option).reshape(-1, len(simulation.rows)) for option in range(simulation.options)
        ]
        self._used = np.flatnonzero(np.any([damage.any(axis=1) for damage in damaged], axis=0))
        # By option: how closed each bridge is in each sample, which is one period of one event.
        self._closed = [self._severity(damage[self._used]) for damage in damaged]
        self._weight = np.outer(events.weight / len(events), np.diff(simulation.edges)).ravel()[self._used]
        terms = _terms(solver)
        rows = [(stretch, term) for term, members in enumerate(terms) for stretch in members]
        members = sparse.csr_array((np.ones(len(rows)), tuple(np.transpose(rows))), (len(solver.stretches), len(terms)))
        self._members, self._events = sparse.csr_array(members[simulation.stretch]), events
        self._gram, self._moments = np.zeros((len(terms), len(terms))), np.zeros(len(terms))
        self._costs = self.learn(np.zeros(len(simulation.rows), dtype=np.intp))
        self.as_built = self.true_loss(self._costs)
        # Each stretch alone, or with few of them every set, so that no term rests on chance.
        sets = terms if len(solver.stretches) <= _FEW else terms[: len(solver.stretches)]
        states = 4 * members[:, : len(sets)].T.toarray().astype(np.int8)
        self.alone = simulation.states.outcomes(states)
        weight = np.full(len(sets), 0.02 * self._weight.sum() / len(sets))
        self._fit(self._severity(states[:, simulation.stretch]), simulation.cost(self.alone), weight)

    def learn(self, choice: Integers) -> Floats:
        """Solve the events under a plan, and fit to those states too. It gives each sample's true cost."""
        costs = self._simulation.cost(self._simulation.daily(self._events, choice)).ravel()[self._used]
        self._fit(self._mixed(self.pure(choice)), costs, self._weight)
        return costs

    def true_loss(self, costs: Floats) -> float:
        return float(self._weight @ costs)

    def pure(self, choice: Integers) -> Floats:
        """A plan as each option's share of each bridge."""
        return np.eye(len(self._closed))[choice]

    def loss(self, mix: Floats) -> float:
        return float(self._weight @ (self._counted(self._mixed(mix)) @ self._coefficients))

    def savings(self, mix: Floats) -> Floats:
        """By bridge and option: the loss that it avoids, while the others keep their `mix`."""
        closed = self._mixed(mix)
        pattern = sparse.csr_array(sum(self._closed[1:], self._closed[0]))
        slopes = self._slopes(closed, pattern)
        losses = np.column_stack([self._weight @ (slopes * option_closed) for option_closed in self._closed])
        return np.asarray(losses[:, :1] - losses)

    def shares(self) -> Floats:
        """Each bridge's part of the loss as built: its Shapley value in the model, scaled to each state's true loss."""
        closed = self._closed[0]
        parts = sum(
            (
                weight * self._slopes(closed * (node + 1) / 2, closed)
                for node, weight in zip(_NODES, _WEIGHTS, strict=True)
            ),
            0 * closed,
        )
        parts = sparse.csr_array((parts * closed).maximum(0) + 1e-12 * closed)
        return np.asarray((self._weight * self._costs / np.maximum(parts.sum(axis=1), 1e-300)) @ parts)

    def _severity(self, damage: np.ndarray) -> sparse.csr_array:
        closed = sparse.csr_array(damage)
        return sparse.csr_array(
            ((_ALMOST * self._simulation.severity)[closed.data], closed.indices, closed.indptr), closed.shape
        )

    def _mixed(self, mix: Floats) -> sparse.csr_array:
        parts = [closed @ sparse.diags_array(share) for closed, share in zip(self._closed, mix.T, strict=True)]
        return sparse.csr_array(sum(parts[1:], parts[0]))

    def _counted(self, closed: sparse.csr_array) -> sparse.csr_array:
        """By sample and term: the chance that any of its bridges is closed."""
        return sparse.csr_array(-((-closed).log1p() @ self._members).expm1())

    def _slopes(self, closed: sparse.csr_array, pattern: sparse.csr_array) -> sparse.csr_array:
        """How the loss grows as a bridge closes, where the `pattern` has an entry."""
        weighted = sparse.csr_array(self._members @ sparse.diags_array(self._coefficients))
        rows, bridges = pattern.nonzero()
        lost = sparse.csr_array(self._counted(closed) @ weighted.T)
        values = (
            (weighted.sum(axis=1)[bridges] - lost[rows, bridges]) / (1 - closed[rows, bridges]) if len(rows) else []
        )
        return sparse.csr_array((values, (rows, bridges)), closed.shape)

    def _fit(self, closed: sparse.csr_array, costs: Floats, weight: Floats) -> None:
        counted = self._counted(closed)
        # States with many closures scatter most.
        weighted = counted.T @ sparse.diags_array(weight / np.maximum(closed.sum(axis=1), 1.0))
        self._gram += (weighted @ counted).toarray()
        self._moments += weighted @ costs
        ridge = (_RIDGE if len(self._simulation.states.solver.stretches) > _FEW else 1e-9) * np.diag(
            self._gram
        ) + 1e-100
        self._coefficients = linalg.cho_solve(linalg.cho_factor(self._gram + np.diag(ridge)), self._moments)


def _terms(solver: TrafficSolver) -> list[tuple[int, ...]]:
    """Single stretches come first."""
    count = len(solver.stretches)
    if count <= _FEW:
        return [members for size in range(1, count + 1) for members in combinations(range(count), size)]
    on_link: dict[int, list[int]] = {}
    for stretch, links in enumerate(solver.stretches):
        for link in links:
            on_link.setdefault(link, []).append(stretch)
    paths, routes, pairs = solver.base.paths, Counter[tuple[int, ...]](), Counter[tuple[int, ...]]()
    for (start, end), flow in zip(pairwise(paths.start), paths.flow, strict=True):
        routes[
            tuple(sorted({stretch for link in paths.links[start:end].tolist() for stretch in on_link.get(link, ())}))
        ] += flow
    for stretch, state in enumerate(4 * np.eye(count, dtype=np.int8)):
        change = solver.equilibrium(solver.damaged(state)).flow - solver.base.flow
        moved = np.array([change[list(links)].sum() for links in solver.stretches])
        moved[stretch] = 0.0
        order = np.argsort(moved)
        for other in (*order[:_NEIGHBOURS], *order[-_NEIGHBOURS:]):
            pairs[tuple(sorted({stretch, int(other)}))] += abs(moved[other])
    chosen = (*routes.most_common(_MOST_ROUTES), *pairs.most_common(max(_MOST_PAIRS, 2 * count)))
    return list(dict.fromkeys([*((stretch,) for stretch in range(count)), *(m for m, flow in chosen if m and flow)]))
