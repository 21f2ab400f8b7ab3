"""The largest inputs accepted. docs/api.md lists them for users."""

FILE_BYTES = 512 * 2**20
DIMENSION = 64
REGIONS = 2_000_000
VERTICES = 20_000  # of one convex region, so a box has at most 14 sides of non-zero length
HALFSPACES = 20_000
OBSTACLES = 1_000_000
OBSTACLE_VERTICES = 4_000_000  # of all obstacles together
SPATIAL_OBSTACLES = 20_000  # from 3-D up
GRID_CELLS = 100_000_000
GRID_EDGES = 8_000_000  # between a true cell and a false one, along the rows of a grid
SHEET_CELLS = 20_000_000  # of a spreadsheet, with the empty ones among them
CIRCLE_VERTICES = 4_000_000  # of all the circles in one file
OBSTACLE_WIDTH = 1e9  # budgets
PIECES = 8_000_000  # that obstacles cut the regions into
LEVELS = 256
PAIRS = 10_000_000  # of regions in reach, for the published method and a given sequence
NODES = 10_000_000
EDGES = 100_000_000
WIDTH = 1e13  # of a region, over the budget plus the largest coordinate of start and goal
MAGNITUDE = 1e60  # fourth powers of lengths must neither overflow nor vanish
MOVERS = 100_000  # each closure of a zone is one
SCHEDULE = 1000  # lines, of one zone
