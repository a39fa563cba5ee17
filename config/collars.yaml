# One UAV with an H antenna finds three VHF collars, over a few kilometres. It plans where to point as
# well as where to fly. See docs/sensors.md, and docs/receivers.md for feeding it a real receiver.
format: 1
name: Three VHF collars
minutes: 20
stop_within: 25
datum: {latitude: -39.28, longitude: 174.12}
area: {x: [0, 2500], y: [0, 2000]}
uavs:
  count: 1
  start: [1200, 50, 80]
  speed: 12
  yaw_rate: 45                  # degrees a second
sensor:
  kind: signal_strength
  antenna: {beamwidth: 80, front_to_back: 10}   # it points along the nose
  rate: 0.667                   # a pulse every 1.5 s
  power: -35                    # dBm at 1 m, in the middle of the beam
  power_sigma: 8                # no collar's power is known well
  exponent: 2.5
  sigma: 4
  floor: -120                   # the weakest pulse that the receiver reports: here, at about 2.5 km
  ceiling: -60                  # it saturates here
  detection_probability: 0.9
  false_alarm_probability: 0.02
targets:
  - {name: Kiwi 7, id: 160.745}   # its frequency, as the receiver reports it
  - {name: Kiwi 12, id: 160.812}
  - {name: Kiwi 15, id: 160.933}
