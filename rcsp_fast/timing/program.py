"""One step of the optimiser: a banded second-order cone program, for Clarabel.

A piece of constant acceleration goes its duration times its mean velocity, and costs at most its
duration times the mean cost of its two velocities. Those two products are all that is not convex.
Each is replaced by its tangent at the draft, which is exact if the durations stay as they are.
"""

from typing import Any, NamedTuple

import clarabel
import numpy as np

from ..base.arrays import Floats
from ..model.itinerary import hop_totals, stretches_of
from .cones import Rows, solve_cones
from .draft import Constraints, Draft
from .scene import Scene
from .walls import SeparatingPlanes

_HURRY = 0.02  # the extra weight of time in flight: of two equal ways to lose time, rest
_BRIEFEST = 2e-3  # of the time to reach full speed: no piece in flight is shorter


class Step(NamedTuple):
    """How a program may depart from its draft."""

    stiffness: float | None  # the price of changing durations; None keeps those in flight
    spare: float  # the share of the speed that is held back, and ten times that of acceleration


class CurveProgram:
    """Its unknowns at each knot: the changes in time and place, the velocity, and its cost.

    They are in units that make the speed, and the mean duration of a piece in flight, both 1.
    """

    def __init__(self, scene: Scene, rules: Constraints, draft: Draft) -> None:
        self._scene, self._rules, self._draft, self._limits = scene, rules, draft, rules.limits
        dim, spans = scene.dim, np.diff(draft.times)
        self._second = float(spans[~rules.resting].mean())
        self._metre = self._second * scene.speed
        self._spans, self._velocities = spans / self._second, draft.velocities / scene.speed
        self._rates = scene.rates(self._velocities)
        columns = np.arange((len(spans) + 1) * (2 * dim + 2)).reshape(-1, 2 * dim + 2)
        self._t, self._s, self._width = columns[:, 0], columns[:, 1], columns.size
        self._p, self._v = columns[:, 2 : 2 + dim], columns[:, 2 + dim :]
        self._push = scene.acceleration * self._second / scene.speed
        self._holds, hops = (
            rules.work / self._metre,
            stretches_of(rules.visits, len(spans)) % 2 == 0,
        )
        self._hovering = hops & (rules.work > 0)  # any longer stay there would drain the budget
        self._still, self._railed = rules.still, rules.rails.any(axis=1) & ~rules.still

    def solved(self, walls: SeparatingPlanes, step: Step) -> Draft | None:
        """Return the next draft, or None if Clarabel finds none."""
        rows = Rows()
        self._add_equalities(rows, step)
        equalities = rows.count
        self._add_durations(rows, step)
        self._add_budgets(rows)
        self._add_walls(rows, walls)
        linear = rows.count
        self._add_cones(rows, step)
        size = self._scene.dim + 1
        cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(linear - equalities)]
        cones += [clarabel.SecondOrderConeT(size)] * ((rows.count - linear) // size)
        solution = solve_cones(*self._objective(step), rows, cones, exact=step.stiffness is None)
        return None if solution is None else self._read(solution)

    def _longer(self, pieces: Any, factor: Any) -> tuple[tuple[Any, Any], ...]:
        """Return the terms for a factor times the growth in the durations of some pieces."""
        later, earlier = self._t[1:][pieces], self._t[:-1][pieces]
        if np.ndim(factor) > later.ndim:
            later, earlier = later[:, None], earlier[:, None]
        return (later, factor), (earlier, -np.asarray(factor))

    def _add_equalities(self, rows: Rows, step: Step) -> None:
        p, v, spans, rules = self._p, self._v, self._spans[:, None], self._rules
        means = (self._velocities[:-1] + self._velocities[1:]) / 2
        means[rules.resting], halves = 0.0, np.where(rules.resting[:, None], 0.0, spans / 2)
        rows.add(
            -np.diff(self._draft.points, axis=0) / self._metre,
            *((p[1:], 1.0), (p[:-1], -1.0), (v[1:], -halves), (v[:-1], -halves)),
            *self._longer(slice(None), -means),
        )
        rows.add(np.zeros(p[rules.pinned].shape), (p[rules.pinned], 1.0))
        rows.add(self._scene.velocity / self._scene.speed, (v[0], 1.0))
        (still,) = self._still.nonzero()
        still = still[(still > 0) | self._scene.velocity.any()]
        rows.add(np.zeros(v[still].shape), (v[still], 1.0))
        rows.add(np.zeros(self._still.sum()), (self._s[self._still], 1.0))
        rows.add([0.0], (self._t[:1], 1.0))
        rows.add((self._holds - self._spans)[self._hovering], *self._longer(self._hovering, 1.0))
        rails = rules.rails[self._railed] / self._scene.rates(rules.rails[self._railed])[:, None]
        rows.add(0 * rails, (v[self._railed], 1.0), (self._s[self._railed, None], -rails))
        if step.stiffness is None:
            rows.add(np.zeros((~rules.resting).sum()), *self._longer(~rules.resting, 1.0))

    def _add_durations(self, rows: Rows, step: Step) -> None:
        resting, spans = self._rules.resting, self._spans
        waiting = resting & ~self._hovering
        rows.add((spans - self._holds)[waiting], *self._longer(waiting, -1.0))
        if step.stiffness is not None:
            least = np.maximum(spans / 4, _BRIEFEST * min(1 / self._push, 10.0))
            rows.add((spans - least)[~resting], *self._longer(~resting, -1.0))
        tops = np.full(len(self._s), 1 - step.spare)
        tops[0] = 1.2  # the first velocity is given, and a chart may overstate it
        rows.add(tops[~self._still], (self._s[~self._still], 1.0))
        rows.add(np.zeros(self._railed.sum()), (self._s[self._railed], -1.0))

    def _add_budgets(self, rows: Rows) -> None:
        scene, rules = self._scene, self._rules
        stretches = stretches_of(rules.visits, len(self._spans))
        (pieces,) = ((stretches % 2 == 0) & ~rules.resting).nonzero()
        hops, halves = stretches[pieces] // 2, self._spans[pieces] / 2
        means = (self._rates[pieces] + self._rates[pieces + 1]) / 2
        terms = (
            (self._s[pieces], halves),
            (self._s[pieces + 1], halves),
            *self._longer(pieces, means),
        )
        # A budget far beyond any need would only blunt the solver's tolerances.
        ample = 10 * (1 + np.bincount(hops, 2 * halves * means, len(self._limits)))
        budgets = rows.add(np.minimum((self._limits + scene.slack) / self._metre, ample))
        for columns, values in terms:
            rows.put(budgets[hops], columns, values)
        visits, rests = rules.refills.T
        missing = np.where(visits == 0, scene.budget - scene.errand.left, 0.0)
        missing += hop_totals(rules.visits, rules.work)[visits]
        bounds = (self._spans - self._holds)[rests] - scene.rests(missing) / self._second
        refills = np.full(len(self._limits), -1)
        refills[visits] = rows.add(bounds, *self._longer(rests, -1.0))
        own = refills[hops] >= 0
        for columns, values in terms:
            rows.put(refills[hops][own], columns[own], scene.rests(scene.speed) * values[own])

    def _add_walls(self, rows: Rows, walls: SeparatingPlanes) -> None:
        scene, draft = self._scene, self._draft
        triangles = draft.triangles
        triangles[:, 1, :-1] = draft.points[:-1]  # the rest of this point is among the unknowns
        room = (walls.room(triangles) + scene.slack) / self._metre
        pieces = walls.pieces
        space = walls.normals[:, :-1]
        time = walls.normals[:, -1] / scene.speed
        # Pieces in one cell share its walls, which each knot needs only once.
        knots = np.append(pieces, pieces + 1)
        table = np.column_stack([knots, np.tile(walls.normals, (2, 1)), room[:, ::2].T.ravel()])
        keys = np.ascontiguousarray(table).view(f"V{table.itemsize * table.shape[1]}").ravel()
        once = np.unique(keys, return_index=True)[1]
        own, knots = once % max(len(pieces), 1), knots[once]
        rows.add(table[once, -1], (self._p[knots], -space[own]), (self._t[knots], -time[own]))
        flying = ~self._rules.resting[pieces]
        pieces, space, time = pieces[flying], space[flying], time[flying]
        rows.add(
            room[flying, 1],
            (self._p[pieces], -space),
            (self._v[pieces], -space * self._spans[pieces, None] / 2),
            *self._longer(pieces, -np.vecdot(space, self._velocities[pieces]) / 2),
            *((self._t[pieces], -time / 2), (self._t[pieces + 1], -time / 2)),
        )

    def _add_cones(self, rows: Rows, step: Step) -> None:
        scene, (pieces,) = self._scene, (~self._rules.resting).nonzero()
        (knots,) = (~(self._still | self._railed)).nonzero()
        drift = scene.drift if len(scene.drift) else np.zeros(scene.dim)
        cones = rows.add(np.zeros((len(knots), scene.dim + 1)))
        rows.put(cones, self._s[knots, None], np.append(-1.0, drift))
        rows.put(cones[:, 1:], self._v[knots], -scene.surface.scaled(np.ones(scene.dim)))
        push = self._push * (1 - 10 * step.spare)
        sizes = np.maximum(push * self._spans[pieces], 1.0)  # a long cruise is far from its limit
        bounds = np.zeros((len(pieces), scene.dim + 1))
        bounds[:, 0] = push * self._spans[pieces] / sizes
        cones = rows.add(bounds)
        for columns, values in self._longer(pieces, -push / sizes):
            rows.put(cones[:, 0], columns, values)
        rows.put(cones[:, 1:], self._v[pieces + 1], -1 / sizes[:, None])
        rows.put(cones[:, 1:], self._v[pieces], 1 / sizes[:, None])

    def _objective(self, step: Step) -> tuple[Any, Floats]:
        """Return the duration, and a price on the changes that make the tangents wrong."""
        from scipy.sparse import csc_matrix

        flying, t = ~self._rules.resting, self._t
        linear, weights = np.zeros(self._width), 1 + _HURRY * flying
        linear[t[1:]] += weights
        linear[t[:-1]] -= weights
        typical = np.maximum(self._spans, min(0.2 / self._push, 0.5))
        prices = (step.stiffness or 0.0) * flying / typical
        entries = np.concatenate([prices, prices, -prices])
        places = np.concatenate([t[:-1], t[1:], t[:-1]]), np.concatenate([t[:-1], t[1:], t[1:]])
        quadratic = csc_matrix((entries, places), (self._width, self._width))
        quadratic.eliminate_zeros()
        return quadratic, linear

    def _read(self, solution: Floats) -> Draft:
        scene, draft, rules = self._scene, self._draft, self._rules
        growth = np.diff(solution[self._t]) * self._second
        before = np.diff(draft.times)
        moves = np.where(rules.pinned[:, None], 0.0, solution[self._p] * self._metre)
        points, velocities = draft.points + moves, solution[self._v] * scene.speed
        velocities[self._still], velocities[0] = 0.0, scene.velocity
        for piece in rules.resting.nonzero()[0].tolist():  # at rest, to the last digit
            fixed = piece + int(rules.pinned[piece + 1])
            points[piece : piece + 2] = points[fixed]
        reach = before[:, None] * velocities[:-1] + growth[:, None] * draft.velocities[:-1]
        holds = rules.work / scene.speed
        spans = np.where(self._hovering, holds, np.maximum(before + growth, holds))
        times = np.append(0.0, spans.cumsum())
        return Draft(times, points, velocities, points[:-1] + reach / 2)
