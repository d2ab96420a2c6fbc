"""The signal-flow graph, its number formats, and what it costs."""
