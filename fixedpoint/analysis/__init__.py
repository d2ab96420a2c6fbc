"""What a graph can do at worst: gains, ranges, the error bound and the exact response."""
