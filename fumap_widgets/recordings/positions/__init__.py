"""Read electrode positions, turn them to face forward, and match them to a recording's channels."""
