# A workshop of two halls, joined by a north and a south door.
map: floor.yaml
regions:
  - {name: dock, circle: [2.0, 1.8, 0.7]}
  - {name: shelves, circle: [2.0, 8.0, 0.7]}
  - {name: packing, circle: [13.8, 8.0, 0.7]}
  - {name: press_shop, polygon: [[12.0, 0.3], [15.7, 0.3], [15.7, 3.0], [12.0, 3.0]], restricted: true}
intents:
  patterns: [reach]
  formulas:
    - {name: delivery, ltl: "F(shelves & F packing) & G !press_shop", prior: 3}
agents:
  robot: {kind: robot, braking: 1.2}
rules:
  - {name: go gently past people, max_speed: 0.5, near: person, distance: 1.5, agents: [robot], stop: true}
settings:
  agent_radius: 0.25
