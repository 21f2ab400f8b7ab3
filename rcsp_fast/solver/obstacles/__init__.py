"""Leading hops round obstacles: corners, what sees them, and the shortest ways by them."""
