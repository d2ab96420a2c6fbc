"""What a build says of itself: report.json, the terminal summary and the datasheet."""
