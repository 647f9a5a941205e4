"""`python -m epimodels` is the `epimodels` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
