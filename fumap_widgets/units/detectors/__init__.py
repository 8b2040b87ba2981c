"""Each module here is one detector, and is named as its ``method`` is."""
