"""`python -m msdg` is the `msdg` command."""

import sys

from msdg.cli import main

sys.exit(main())
