"""One module for each kind of figure. Each has draw(settings, studies), which returns the figure and its numbers."""
