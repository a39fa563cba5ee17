"""Stand-ins for vehicles, radios, targets and the network."""
