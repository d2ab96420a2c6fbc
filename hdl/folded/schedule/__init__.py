"""What a folded core does in each clock, worked out as plain data and without Amaranth."""
