"""Figures for reports. matplotlib is imported late, and pyplot never."""
