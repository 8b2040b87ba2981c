"""Check for line noise, drift, bursts and other causes of coherence that are not the brain."""
