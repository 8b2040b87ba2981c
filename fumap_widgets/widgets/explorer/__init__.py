"""The explorer: the other widgets and the charts, in one view."""
