"""The paper's statements, each with a test, and the table of verdicts."""
