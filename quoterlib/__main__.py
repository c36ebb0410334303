"""`python -m quoterlib` is the `quoter` command."""

import sys

from quoterlib.cli import main

if __name__ == "__main__":
    sys.exit(main())
