"""Statistics on maps: whether they differ, and how far they agree."""
