# Every key of a scene file of version 0.1.0.
map: floor.yaml
keepout: keepout.yaml
regions:
  - {name: Loading Dock 2, circle: [2.0, 2.0, 0.7]}
  - {name: Büro, circle: [9.0, 6.0, 0.7]}
  - {name: press, polygon: [[9, 0.5], [11.5, 0.5], [11.5, 3.5], [9, 3.5]], restricted: true}
intents:
  patterns: [reach, comply, avoid, sequence, reach_avoid, subsets]
  formulas:
    - {name: delivery, ltl: 'F("Loading Dock 2" & F Büro) & G !press', prior: 3}
settings:
  model: inertial
  cell_size: 0.25
  unknown: obstacle
  agent_radius: 0.25
  horizon: 3.0
  beta: 1.0
  epsilon: 0.3
  rollout: hold
  particles: 128
  warning_probability: 0.5
  critical_probability: 0.7
  critical_time: 1.5
  alert_hold: 0.5
  jump_speed: 3.0
  forget_after: 30.0
