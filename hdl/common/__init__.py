"""What every kind of core is made of: arithmetic, memories, counters and the stream shell."""
