"""What is read off maps: group maps, tables, tracks and exports."""
