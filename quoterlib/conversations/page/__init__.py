"""The offline page of `quoter quotes --page`."""
