"""The result of a group test as plain data to draw."""
