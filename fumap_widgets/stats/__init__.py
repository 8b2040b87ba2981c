"""Statistics on maps, as numbers only: whether they differ, and how far they agree."""

from .. import old_pickles  # noqa: F401 - Old pickles name modules that were in this folder.
