# Every key of format 1. Never edit it: later releases must go on reading it.
format: 1
name: All keys
seed: 3
steps: 2
stop_within: 0.01
autostart: false
area: {x: [0, 50], y: [-10, 40]}
no_fly: [[[30, 30], [35, 30], [35, 35]]]
uavs:
  {count: 2, start: [[5, 5, 3], [10, 5, 3]], step: 3, speed: 6, arrival_tolerance: 0.3, headings: 8,
   separation: 2, margin: 0.1, origin: [[5, 5], [10, 5, 1]]}
targets:
  - {position: [20, 20], wander: 0.1, prior: {position: [20, 20], radius: 10}}
  - {}
prior: {polygons: [{corners: [[0, 0], [40, 0], [40, 40]], weight: 2}]}
sensor:
  {sigma: 0.5, tails: [{probability: 0.1, mean: 1, sigma: 2}, [0.01, 0, 9]], growth: 0.01, scale: 1.02,
   offset: 0.1, scale_sigma: 0.01, offset_sigma: 0.1, max_range: 30, detection_probability: 0.9,
   calibration: null}
filter: {particles: 200}
planner: {strategy: jsfp, switch_probability: 0.4, horizon: 2}
timeouts: {join: 5, teammate: 3, decision: 1, leg: 20, pose: 2, range: 1}
simulation: {sensor: {scale: 1.03}, errors: null, vehicle: point, wind: [0, 0, 0], position_noise: 0.01}
network: {loss: 0.1, delay: 0.01, jitter: 0.01, duplicates: 0.1}
faults: [{crash: uav2, at: 50, until: 60}, {partition: [uav1], at: 70}]
