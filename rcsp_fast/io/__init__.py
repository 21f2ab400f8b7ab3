"""Reading maps, and writing problems and routes."""
