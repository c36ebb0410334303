"""The released address of SNAKEFILE, which another workflow gives to `module`."""

from quoterlib.paths import SNAKEFILE

__all__ = ["SNAKEFILE"]
