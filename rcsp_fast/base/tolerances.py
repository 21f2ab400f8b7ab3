"""Every tolerance that bears on an answer, by its unit.

They nest: what one stage lets through, the next must accept. Far from the origin each also grows
by the rounding of the coordinates, a few times `EPSILON` of the largest.
"""

import sys

EPSILON = sys.float_info.epsilon  # of a coordinate
TINY = 1e-150  # keeps a divisor off zero; its square is still a number
HUGE = 1e300  # stands in for infinity, where that would give no number

# Shares of the budget: hops
FLYABLE = 1e-9  # the promise to users: no hop is longer, and no waypoint strays further
REACH = 2e-10  # two sets this much too far apart are in reach; twice this from the start
ESTIMATED = 1e-6  # an estimated hop may be this much too long, for repair to shorten
PLACED = 1e-8  # the accuracy of a leg that the estimator places for good

# Shares of the budget: contact
TOUCH = 1e-11  # a point this near a piece is in it
JOIN = 1e-10  # two pieces of a region that are this near leave no crack between them
SEAM = 2e-11  # a proof takes a crack this narrow between two pieces for part of them
GRAZE = 1e-10  # a leg this deep in an obstacle is clear, and a slit this narrow is shut
ASKEW = 1e-6  # a proof lets a hop lie this far behind a face, for the rounding in its normal
INHERITED = 1e-8  # the rounding in costs that are read off a thin triangle

# Shares of a length
EXACT = 1e-9  # the gap that counts as none
SUMMED = 1e-12  # the rounding in a sum over legs or axes
SETTLED = 1e-7  # a gain that is not worth another solve

# Shares of a polytope's width
INCIDENT = 1e-9  # a vertex this near a facet is on it, when edges and ridges are listed
ON_FACET = 1e-11  # and when facets are checked for completeness
FLAT = 1e-12  # a hull this thin lacks a dimension
INNER = 1e-13  # a point this near the hull of the others is no vertex
THIN = 1e-6  # a triangle or a piece this thin has no sure normal

# Angles, in radians
PARALLEL = 1e-13  # two planes at this angle never meet
DEPENDENT = 1e-9  # a normal this near the span of others adds no direction
TANGENT = 1e-7  # a leg may miss being tangent to a corner by this much
WEDGE = 1.4e-6  # two solids at a narrower angle leave no way between them
BLURRED_WEDGE = 1e-3  # the same, where their edges are chords of curves

# On the Earth, in metres
STRAY_METRES = 0.02  # a geodesic this near its line on the chart counts as that line
CLEARANCE_METRES = 0.2  # added to a clearance, for that and for the bend in an obstacle's edges
SHORE_METRES = 0.13  # the most that an obstacle's edge, cut into chords, is out of place
TOUCH_METRES = 1e-3  # so narrow a gap is rounding
