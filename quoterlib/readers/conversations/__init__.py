"""Reading real conversations: files, columns, times and words."""
