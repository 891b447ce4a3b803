"""`python -m badto_lite` is the `badto` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
