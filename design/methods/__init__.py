"""From a requirement to a prototype filter."""
