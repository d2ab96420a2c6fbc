"""The fitted TIIR: direct taps at the centre, and damped exponentials on either side."""
