"""Routes in time: smooth flight, time to refill, and obstacles that move.

1. Sort the traffic. What stands still from the departure to the arrival is an obstacle, and what
   comes much later is left out. That rests on a guess at the arrival, and is done again if the
   flight belies it.
2. Time the shortest route. If it meets no traffic and nothing is refilled, it is the course.
3. Otherwise search a roadmap by safe intervals (Phillips and Likhachev, 2011). Its points are the
   route's own, those of nearby regions, those at which it would catch a mover's corners, and those
   of routes that the solver finds when what a mover sweeps is added as an obstacle. For each leg
   and each mover, the departures that would meet are one interval, which is found exactly in the
   mover's own frame.
4. Round the course off with pieces of constant acceleration. Each piece lies in the triangle of its
   control points, which must stay in its region, and beyond planes in space and time that part it
   from obstacles and traffic. A few cone programs change the durations. A last one keeps them,
   which makes it exact, and its answer is tested before it counts.
"""
