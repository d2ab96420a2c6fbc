"""Choosing the bits of every constant and every signal."""
