"""Ways to make a family from others. Each is a formula in theirs, with its own `Rules`."""
