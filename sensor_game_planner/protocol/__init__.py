"""What UAVs say to each other: messages, their encoding, the ledger and the roster."""
