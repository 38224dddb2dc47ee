"""The kinds of reason for an alert, or for cutting a command."""

OBSTACLE_COLLISION = "obstacle_collision"
AGENT_COLLISION = "agent_collision"
RESTRICTED_ENTRY = "restricted_entry"
RULE_VIOLATION = "rule_violation"
HAZARDS = (OBSTACLE_COLLISION, RESTRICTED_ENTRY, AGENT_COLLISION, RULE_VIOLATION)

STALE_POSE = "stale_pose"
OFF_MAP = "off_map"
LATCHED = "latched"
BAD_COMMAND = "bad_command"
