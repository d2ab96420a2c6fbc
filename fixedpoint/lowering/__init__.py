"""From a float network to the sums and recursions of a graph."""
