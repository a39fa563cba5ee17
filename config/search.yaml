# Four UAVs with short-range radios search a prior map for three targets that wander.
format: 1
name: Search with a prior map
steps: 120
area: {x: [0, 300], y: [0, 300]}
uavs: {count: 4, start: [5, 5], step: 8, speed: 8}
targets: [{wander: 0.1}, {wander: 0.1}, {wander: 0.1}]
prior:
  polygons:
    - {corners: [[170, 190], [270, 170], [280, 270], [190, 280]], weight: 0.5}
    - {corners: [[20, 150], [100, 170], [90, 250], [30, 230]], weight: 0.3}
    - {corners: [[190, 30], [270, 40], [250, 100]], weight: 0.15}
    - {corners: [[0, 0], [300, 0], [300, 300], [0, 300]], weight: 0.05}
sensor: {sigma: 1.0, max_range: 30, detection_probability: 0.9}
planner: {horizon: 4}
