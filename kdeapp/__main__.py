"""Start Density Studio with `python -m kdeapp`."""

import sys

from kdeapp.cli import main

sys.exit(main())
