"""Summarise maps as group maps, tables, tracks and exports."""
