"""From an Amaranth component to the files that a project takes in."""
