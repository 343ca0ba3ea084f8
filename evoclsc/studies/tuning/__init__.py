"""Finding good settings for one algorithm, on the machinery of studies."""
