"""Draw scenes as matplotlib figures, which need no display."""
