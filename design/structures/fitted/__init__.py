"""The fitted TIIR: a few direct taps, and damped exponentials fitted to the target itself.

`model` is the response being fitted, and `goal` is the target at chosen frequencies. `start` makes
a first guess, `refine` improves one guess, and `search` looks for the cheapest that holds.
"""
