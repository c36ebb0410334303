"""Readers of users' files: conversations, networks and archives."""
