"""Structures: from a prototype or a target to a network in the shape of the hardware."""
