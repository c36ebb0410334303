"""The files that quoterlib writes: tables and kept texts, and the rules for replacing a file."""
