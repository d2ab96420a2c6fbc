"""Users' files: coefficients, signals and text."""
