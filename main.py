"""Start Density Studio."""

import sys

from kdeapp.cli import main

if __name__ == "__main__":
    sys.exit(main())
