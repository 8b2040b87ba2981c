"""A module per detector, under its name as a method."""
