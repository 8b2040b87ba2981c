"""Show maps and test results as Jupyter widgets. What they draw comes from ``scene``."""
