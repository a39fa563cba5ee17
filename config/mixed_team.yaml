# Each UAV carries another kind of sensor.
format: 1
name: Range, signal strength and bearing
steps: 20
area: {x: [0, 200], y: [0, 200]}
uavs:
  start: [[90, 10, 30], [100, 10, 35], [110, 10, 40]]
  step: 10
  speed: 10
sensor:
  - {kind: range, sigma: 2}
  - {kind: signal_strength, sigma: 3, exponent: 2.5, power_sigma: 6}
  - {kind: bearing, sigma: 8}
