"""What to draw, as plain data. Widgets, figures and HTML pages all draw this."""
