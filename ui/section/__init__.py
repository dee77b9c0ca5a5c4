"""The section: what is drawn, and how the mouse moves over it."""
