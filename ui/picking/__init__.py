"""Picking on the section, into layers of the map."""
