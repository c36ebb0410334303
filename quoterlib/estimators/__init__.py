"""Exact match lengths, and the entropies built on them."""
