"""A module for each export: `recognises` looks at a file's content, and `read` yields the messages."""
