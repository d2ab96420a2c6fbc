"""The folded cores: a few arithmetic units that work through a program for each sample."""
