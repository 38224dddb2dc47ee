# Every key that the release 4e96198 added to a scene file.
map: floor.yaml
keepout: keepout.yaml
speed_mask: {mask: keepout.yaml, type: 1, base: 100, multiplier: -0.5, max_speed: 0.5}
memory: memory.npz
regions:
  - {name: dock, circle: [2.0, 2.0, 0.7]}
  - {name: aisle, polygon: [[3, 1], [7, 1], [7, 3], [3, 3]]}
  - {name: office, circle: [9.0, 6.0, 0.7]}
  - name: press
    polygon: [[9, 0.5], [11.5, 0.5], [11.5, 3.5], [9, 3.5]]
    restricted: true
    while: press_running
agents:
  amr_1: {kind: robot, radius: 0.3, braking: 1.5, reaction: 0.1, timeout: 2.0}
  tug: {kind: robot, footprint: [[0.85, 0.3], [0.85, -0.3], [-0.85, -0.3], [-0.85, 0.3]]}
  visitor: {kind: person}
intents:
  formulas:
    - {name: delivery, ltl: F(dock & F aisle)}
    - {name: lunch, ltl: F canteen, optional: true}
rules:
  - {name: dock first, ltl: "!office W dock"}
  - {name: wait for green, ltl: "G(office -> green)", signals: [green], stop: true}
  - {name: slow, region: aisle, max_speed: 0.4, kinds: [robot]}
  - {name: keep clear, region: aisle, max_stay: 2, stop: true}
  - {name: one at a time, region: aisle, max_agents: 1}
  - {name: one way, region: aisle, direction: 3.14}
  - {name: keep away, min_distance: 1.0, to: person, stop: true}
  - {name: answer the alarm, after: alarm, reach: office, within: 30, agents: [amr_1], stop: true}
settings: {origin_yaw: ignore, keepout_extent: footprint}
