"""`python -m intent_monitor.ros.supervisor`."""

import sys

from intent_monitor.cli.supervisor import main

sys.exit(main())
