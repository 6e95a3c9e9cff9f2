"""Proposers offer rows that seem hidden. They may be bold, since nothing goes on their word alone."""
