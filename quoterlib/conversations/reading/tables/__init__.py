"""Readers of plain tables, whose columns the user can name."""
