"""`python -m sensor_game_planner` is the `sensor-game` command."""

import sys

from sensor_game_planner.cli.main import main

if __name__ == '__main__':
    sys.exit(main())
