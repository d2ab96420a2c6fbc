"""The pipelined core: an operator for each operation of the graph."""
