"""The components of the folded cores. Each states its latency, and knows nothing of the plan."""
