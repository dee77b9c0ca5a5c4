"""The dock, the map tools and the editors."""
