"""Scenes as HTML pages that work offline."""
