"""`python -m intent_monitor` is the `intent-monitor` command."""

import sys

from intent_monitor.cli.main import main

sys.exit(main())
