"""Figures. They read tables, and never simulate."""
