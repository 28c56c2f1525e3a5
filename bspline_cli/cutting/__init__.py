"""Branch and cut: one sparse linear program for each box, with a column for every product and call."""
