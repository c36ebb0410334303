"""`quoter verify` and `quoter bundle`: letting anyone check a finished run."""
