# A mission that is over in about a minute, to watch in real time: sensor-game fly demo --page
format: 1
name: Two tags in a paddock
minutes: 5
stop_within: 6
datum: {latitude: -39.28, longitude: 174.12}
area:
  polygon: [[0, 0], [300, 0], [330, 170], [210, 260], [0, 230]]
no_fly:
  - [[130, 100], [175, 95], [185, 135], [140, 145]]
no_fly_names: [Barn]
uavs:
  count: 2
  start: [[20, 20, 15], [45, 20, 27]]
  speed: 12
  acceleration: 4
  climb_rate: 4
  separation: 5
sensor: {kind: signal_strength, power: -40, exponent: 3, sigma: 3, floor: -98, rate: 2}
targets: [{name: Ewe 4}, {name: Ewe 9}]
