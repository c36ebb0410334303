"""Reads a network as if from a file."""

from pathlib import Path

from quoterlib.networks.formats import read_network


def read(content, **options):
    Path("net").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_network(Path("net"), **options)
