# The paper's range-only case. These are the defaults, so an empty file means the same.
format: 1
seed: 0
steps: 20
area: {x: [0, 40], y: [0, 40]}
uavs:
  count: 3
  start: [20, 20]
  step: 2.0
  speed: 2.0
  arrival_tolerance: 0.2
  headings: 12
targets:
  - {position: null}
sensor: {sigma: 1.0}
filter: {particles: 1000}
planner: {strategy: jsfp}
