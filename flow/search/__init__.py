"""The search: from a problem to its cheapest structure, set beside the direct FIR."""
