"""Every tolerance that bears on an answer. Each is a share of the budget, unless it says otherwise.

They nest: what one stage lets through, the next must accept. Far from the origin each also grows
by the rounding of the coordinates, a few times `EPSILON` of the largest.
"""

import sys

EPSILON = sys.float_info.epsilon  # of a coordinate

# Hops
FLYABLE = 1e-9  # the promise to users: no hop is longer, and no waypoint strays further
REACH = 2e-10  # two sets this much too far apart are in reach; twice this from the start
ESTIMATED = 1e-6  # an estimated hop may be this much too long, for repair to shorten

# Contact
TOUCH = 1e-11  # a point this near a piece is in it
JOIN = 1e-10  # two pieces of a region that are this near leave no crack between them
SEAM = 2e-11  # a proof takes a crack this narrow between two pieces for part of them
GRAZE = 1e-10  # a leg this deep in an obstacle is clear, and a slit this narrow is shut

INCIDENT = 1e-9  # of a polytope's width: a vertex this near a facet is on it

# Shares of a length
EXACT = 1e-9  # the gap that counts as none
SUMMED = 1e-12  # the rounding in a sum over a route's legs
SETTLED = 1e-7  # a gain that is not worth another solve

# On the Earth
STRAY_METRES = 0.02  # a geodesic this near its line on the chart counts as that line
CLEARANCE_METRES = 0.2  # added to a clearance, for that and for the bend in an obstacle's edges
