# A hundred UAVs leave one spot to find ten targets. This is for `simulate`, or for many computers.
format: 1
name: 100 UAVs, 10 targets
steps: 25
area: {x: [0, 400], y: [0, 400]}
uavs: {count: 100, start: [200, 200], step: 10, speed: 10}
targets: [{}, {}, {}, {}, {}, {}, {}, {}, {}, {}]
sensor: {sigma: 1.0, max_range: 40}
planner: {horizon: 3}
