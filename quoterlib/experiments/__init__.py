"""Experiments: from a config to stored tables."""
