"""The quoter model: lengths, vocabularies and the simulator."""
