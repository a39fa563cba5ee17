# Ultra-wideband radios: precise in line of sight, long without it, now and then far off, and with
# a scale and offset that nobody has calibrated. To fit your own: sensor: {calibration: table.csv}
format: 1
uavs:
  start: [[18, 20, 4], [20, 20, 6], [22, 20, 8]]
sensor:
  sigma: 0.1
  growth: 0.002
  tails:
    - {probability: 0.2, mean: 0.4, sigma: 0.4}
    - {probability: 0.1, mean: 1.5, sigma: 1.0}
    - {probability: 0.01, mean: 0.0, sigma: 10.0}
  scale_sigma: 0.05
  offset_sigma: 0.3
simulation:
  sensor: {scale: 1.05, offset: 0.2}   # what the radios really do; the UAVs are not told
