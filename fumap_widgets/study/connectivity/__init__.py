"""Results of mne-connectivity: their frequencies, their values, and ``add_measure``."""
