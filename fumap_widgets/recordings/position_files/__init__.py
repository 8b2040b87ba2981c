"""Files of electrode positions, and what they state about their axes."""
