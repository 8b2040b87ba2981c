"""Linear models: groups, slopes and blocks, with covariates."""
