"""Read recordings, BIDS datasets and electrode positions into MNE objects."""
