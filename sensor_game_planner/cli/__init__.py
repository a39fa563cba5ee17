"""The sensor-game command, one module per subcommand."""
