"""`python -m intent_monitor.ros.supervisor`."""

import sys

from intent_monitor.ros.supervisor.node import main

sys.exit(main())
