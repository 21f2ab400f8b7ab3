"""Leading hops round obstacles: corners, what sees them, and the shortest ways by them.

1. The obstacles are cut out of the regions, which leaves convex pieces that are wholly free.
2. A shortest hop bends only at convex corners of the obstacles, and never enters a bay that holds
   no region, no stop and no other corner. So with no clearance such bays are filled first, which
   leaves a coast with a small share of its corners. To find the corners that a point can see, a
   *visibility query* walks a tree of boxes from near to far. It keeps a depth for each narrow
   sector of directions, and skips every box that is already hidden. A query only proposes: each leg
   is tested exactly, once, when a search first wants to use it.
3. One A* search follows hops and stops together. A point of a region refills the budget, so it has
   one cost. A corner refills nothing, so it has *Pareto labels*: a cost, and the budget used since
   the last stop. A label is dropped when another at its corner is no worse in both. A corner's
   edges are found only when the search gets to it, and the costs without obstacles are the
   heuristic.
4. If the closest points of two pieces are hidden from each other, their shortest hop begins and
   ends at the points nearest its first and last corner. Trying those makes feasibility exact.
5. The search goes a little past the best route, to collect the alternatives. The finer graphs that
   follow use only the walls that those routes touch, and are steered by what the rest of a route
   cost from each corner.
6. With its corners fixed, a route is still one SOCP, in which a hop's legs share one limit. The
   hops are then led round afresh, and solved again until their corners stay.
7. A long visit to a region that obstacles have cut up crosses many cuts, where nodes are sparse. So
   the shortest way between its ends, with no budget, adds its crossings as nodes.
"""
