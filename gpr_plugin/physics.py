"""Constants in the project's units."""

LIGHT_M_NS = 0.299792458
