"""The team protocol: messages, their encoding, the ledger of measurements and the roster."""
