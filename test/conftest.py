import os

import pytest
from hypothesis import settings

from sensor_game_planner.threads import ONE_THREAD

os.environ.update(ONE_THREAD, ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST')
if os.getenv('ROS_DISTRO') == 'humble':
    os.environ['ROS_LOCALHOST_ONLY'] = '1'

settings.register_profile('seeded', derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile('seeded')


@pytest.fixture
def data():
    from support import DATA

    if not DATA.is_dir():
        pytest.skip(f'the real data is not in {DATA}')
    return DATA
