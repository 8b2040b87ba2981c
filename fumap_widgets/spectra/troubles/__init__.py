"""What can make a map that is not the brain's, and the evidence for it."""
