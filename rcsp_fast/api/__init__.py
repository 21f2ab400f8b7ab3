"""The entry points, and the door at which users' values become the solver's."""
