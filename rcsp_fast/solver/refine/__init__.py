"""Placing the waypoints on a chosen chain of regions.

The improvement and the proof solve many small instances of one convex program, to modest accuracy.
A primal-dual interior-point method for just that program, the *estimator*, is several times faster
than a call to Clarabel. Each stop is `x = sum(weight * vertex)`, and each leg has a cone `|d - u t|
<= t` with a dual vector w. In a Newton step the weights of stop i are eliminated into C_i, the
covariance of its vertices weighted by `weight / slack`. Leg i's own variables are eliminated into
S_i, from the cone's Nesterov-Todd scaling. What remains is block tridiagonal in the changes of
those vectors:

    (S_i + C_i + C_(i+1)) dw_i - C_i dw_(i-1) - C_(i+1) dw_(i+1) = r_i

A drift only adds terms to S_i and r_i. A flat region only makes C_i singular, which does no harm,
and no facets are needed. From 4-D up an axis-aligned box is a sum of segments, with two weights an
axis in place of one a vertex.

A polygon of over 100 vertices is replaced, for the estimator and the SOCP, by a stand-in that is
exact only near the current waypoints. The SOCP is then repeated until it gains nothing.
"""
