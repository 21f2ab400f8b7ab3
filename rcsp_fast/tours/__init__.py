"""Via points in any order, as a layer above the solver's one query. Start at `search.py`.

1. The costs between the stops, and by way of the regions between any two stops, are measured once.
2. For a given order, the best refills follow from Pareto labels of cost and budget used.
3. Up to 12 targets, Held and Karp's recursion carries those labels through all orders. For more,
   simulated annealing takes out strings of targets and puts them back, or reverses part of the
   round.
4. The order is solved like any list of via points, which places the waypoints.
"""
