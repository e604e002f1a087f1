"""The first script of the installed application."""

import os
import sys

from kdeapp.cli import main

# PyInstaller gives matplotlib a new folder at each start, so the first export of every run would
# wait for a scan of the computer's fonts. That is needed only by bundles that unpack themselves.
os.environ.pop("MPLCONFIGDIR", None)
sys.exit(main())
