"""`python -m majorant`."""

import sys

from majorant.cli import main

if __name__ == "__main__":
    sys.exit(main())
