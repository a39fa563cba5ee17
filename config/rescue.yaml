# Three UAVs search for a lost walker's phone, the likeliest ground first. See docs/missions.md.
format: 1
name: A lost walker
minutes: 20
stop_within: 8
datum: {latitude: 54.53, longitude: -3.15}
area: {x: [0, 1600], y: [0, 1200]}
no_fly:
  - [[700, 150], [760, 150], [800, 700], [740, 700]]   # a power line
prior:                        # or a lost-person map: `{raster: probability.tif}`
  polygons:
    - corners: [[950, 700], [1350, 650], [1450, 1050], [1050, 1100]]   # round the last sighting
      weight: 0.6
    - corners: [[100, 150], [250, 50], [1100, 800], [950, 900]]        # along the path
      weight: 0.3
    - corners: [[0, 0], [1600, 0], [1600, 1200], [0, 1200]]
      weight: 0.1
uavs:
  start: [[40, 40, 40], [65, 40, 52], [90, 40, 64]]
  speed: 12
  acceleration: 4
  separation: 5
sensor:                       # Wi-Fi round-trip time
  kind: range
  sigma: 3
  max_range: 150
  detection_probability: 0.7
targets:
  - {name: Walker}
