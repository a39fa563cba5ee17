# Three UAVs find a radio in a field that was drawn on a map, and say where it is in degrees.
# Draw your own in Google Earth, QGIS, geojson.io or QGroundControl. See docs/maps.md.
format: 1
name: A drawn field
map: drawn_field.kml          # the outline, and a polygon named "No fly: barn"
# terrain: ground.tif         # for hills; then `uavs.clearance` keeps each UAV above them
steps: 30
uavs:
  start:                      # z is the height to fly at, above the middle of the field
    - {latitude: 47.39698, longitude: 8.54388, z: 25}
    - {latitude: 47.39694, longitude: 8.54414, z: 35}
    - {latitude: 47.39689, longitude: 8.54441, z: 45}
  step: 10
  speed: 5
  arrival_tolerance: 1.0
  position_error: {sigma: 1.5, seconds: 60}   # plain GPS
  margin: 5
  separation: 3
sensor: {kind: range, sigma: 0.3, rate: 5, local_error: {sigma: 0.3, metres: 10}}
targets:
  - {height: 0, height_sigma: 3}
