"""`python -m tauline` is the `tauline` command."""

import sys

from tauline.cli import main

if __name__ == "__main__":
    sys.exit(main())
