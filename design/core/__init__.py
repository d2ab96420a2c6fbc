"""What every design method speaks of: targets, networks, rational filters and errors."""
