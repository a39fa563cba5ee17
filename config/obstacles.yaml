# Five UAVs at one altitude, among no-fly zones, on a link that loses 30% of its messages.
format: 1
name: Five UAVs among obstacles
steps: 30
no_fly:
  - [[12, 10], [24, 10], [24, 28], [12, 28], [12, 25], [21, 25], [21, 13], [12, 13]]
  - [[28, 16], [34, 16], [34, 22], [28, 22]]
  - [[4, 32], [12, 33], [8, 38]]
uavs:
  count: 5
  start: [[4, 13, 5], [4, 16, 5], [4, 19, 5], [4, 22, 5], [15, 19, 5]]
  separation: 2.0
network: {loss: 0.3}
