"""Polynomial matrices, as arrays of shape (degree + 1, rows, columns) with the lowest power first."""
