# Start from this for real vehicles outdoors. It assumes what a field has: a target of unknown
# height, GPS that drifts, multipath, and a radio that is read in flight. See docs/field.md.
format: 1
name: Outdoors, with GPS drift
steps: 25
area: {x: [0, 200], y: [0, 200]}
uavs:
  start: [[80, 15, 25], [100, 15, 35], [120, 15, 45]]
  step: 10
  speed: 5
  arrival_tolerance: 1.0
  position_error: {sigma: 1.5, seconds: 60}   # plain GPS; with RTK, about 0.03
  margin: 5                                   # three deviations of that, and some for the wind
  separation: 3
sensor:
  kind: range
  sigma: 0.3
  rate: 5                                     # readings a second to use
  local_error: {sigma: 0.3, metres: 10}       # multipath
targets:
  - {height: 0, height_sigma: 5}              # for one that walks, add `speed: 1.4`
