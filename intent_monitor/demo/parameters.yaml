# The demo's node: one robot on `pose`, and a tracker of people on `people`.
/**:
  ros__parameters:
    latch_file: /dev/null  # each run starts afresh
    agents: [robot]
    robot.mission: mission
    trackers: [people]
    people.topic: people
