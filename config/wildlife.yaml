# Two UAVs find three radio collars in a square kilometre. Start from this for a mission of your own:
# say what you know of the field, the vehicles and the radio. See docs/missions.md.
format: 1
name: Three collars in a reserve
minutes: 15                   # from take-off until all are on the ground again
stop_within: 15               # metres: a collar is found once its spread is this small
datum: {latitude: -39.28, longitude: 174.12}   # where x = y = 0, so that answers come in degrees
area:                         # or draw it, with its zones: `map: field.kml`
  polygon: [[0, 0], [1000, 0], [1100, 650], [700, 1000], [0, 900]]
no_fly:
  - [[430, 380], [600, 360], [640, 520], [470, 560]]
# terrain: ground.tif         # for hills, with `uavs.follow_terrain: true`
uavs:
  count: 2
  start: [[30, 30, 40], [55, 30, 52]]   # each take-off place, and the height to fly at
  speed: 14
  acceleration: 4
  separation: 5
sensor:
  kind: signal_strength
  power: -40                  # dBm at 1 m
  exponent: 3                 # it falls by 30 dB at ten times the distance
  sigma: 4                    # dB of noise
  floor: -110                 # the weakest that the receiver hears: here, at about 200 m
targets:
  - {name: Kiwi 7}            # with a real receiver, add each one's frequency, as `id: 160.745`
  - {name: Kiwi 12}
  - {name: Kiwi 15}           # with `stand_off: 50`, routes keep 50 m from it
# prior: {record: runs/first/record.json}   # to carry on after a change of batteries
