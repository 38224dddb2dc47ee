# The demo's node: one robot on `pose`, and a tracker of people on `people`.
/**:
  ros__parameters:
    agents: [robot]
    robot.mission: mission
    trackers: [people]
    people.topic: people
