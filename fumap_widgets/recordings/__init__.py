"""Files and MNE objects to clean, named, positioned segments."""
