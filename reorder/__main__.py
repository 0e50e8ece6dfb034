"""`python -m reorder`."""

import sys

from reorder.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
