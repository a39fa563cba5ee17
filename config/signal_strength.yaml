# Three UAVs find a radio tag of unknown power in 500 x 500 m, by how strongly they hear it.
format: 1
name: A tag by signal strength
steps: 30
area: {x: [0, 500], y: [0, 500]}
uavs:
  start: [[240, 10, 30], [250, 10, 35], [260, 10, 40]]
  step: 20
  speed: 10
sensor:
  kind: signal_strength
  sigma: 4          # dB
  power: -40        # dBm at one metre,
  power_sigma: 10   # known only this well
  exponent: 2.5
  floor: -120       # the receiver hears nothing weaker
