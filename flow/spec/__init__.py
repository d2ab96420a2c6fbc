"""A spec file: its text, its keys, and the design problem that each kind of filter poses."""
