"""A module for each kind of figure, whose draw(settings, studies) returns the figure and its numbers."""
