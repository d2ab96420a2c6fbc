"""A filter as a chain of cores, each at its own rate, and the stream parts between them."""
