"""Traits and composition; what is drawn comes from ``scene``."""
