"""Routes through via points, as a layer on the plain search. Start at `pipeline.py`.

1. Each stage is solved as a plain trip, with the most budget that it could start with and the least
   that it must end with. If those routes fit together, they are the answer.
2. If not, each stage gets a graph of the regions near its route and near its two ends. A search
   crosses these layers one by one. At each via point it keeps every way there that is cheaper than
   all those with more budget left. So the work grows in proportion to the number of via points.
3. The best few pairs of regions round each via point are compared exactly. One conic program then
   places all waypoints, with the hops on both sides of a via point sharing one limit.
4. A stage that came out much dearer than its plain route is solved again, now that its share of the
   budget is known.

Feasibility does not rest on those graphs. If they hold no route, each via point is reached in turn
with the most budget left that any route can have there. That fails only if there is no route.

For stations, each layer holds all that lie within an ellipse, which grows until no route that
leaves it could be best.
"""
