"""Read results of mne-connectivity, and add them to a coherence array."""
