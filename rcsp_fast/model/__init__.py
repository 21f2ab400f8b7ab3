"""What goes in and comes out: regions, the flat map, trips and routes."""
