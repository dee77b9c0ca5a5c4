"""Slices on the map, and the 3-D window."""
