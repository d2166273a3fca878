"""``python -m ldviz``."""

import sys

from ldviz.cli import main

if __name__ == "__main__":
    sys.exit(main())
