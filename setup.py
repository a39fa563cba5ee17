"""Package metadata. It lives here because colcon cannot read a `[project]` table."""

from glob import glob

from setuptools import find_packages, setup

NAME = 'sensor_game_planner'
MESSAGES = ['diagnostic', 'geometry', 'nav', 'sensor', 'std', 'visualization']
NODES = [
    'monitor_node',
    'page_node',
    'receiver_node',
    'simulator_node',
    'targeting_node',
    'uav_group_node',
    'uav_node',
]

setup(
    name=NAME,
    version='0.2.0',
    description='Leaderless planning of where a team of UAVs measures next',
    license='Apache-2.0',
    maintainer='The sensor_game_planner maintainers',
    maintainer_email='maintainers@users.noreply.sensorgameplanner.example',
    python_requires='>=3.10',
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={
        NAME: [
            'py.typed',
            'planning/sobol.txt',
            'report/replay.html',
            'report/replay.js',
            'page/static/*',
        ]
    },
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/config', glob('config/*')),
        (f'share/{NAME}/launch', glob('launch/*.launch.py')),
    ],
    install_requires=[
        'matplotlib>=3.5',
        'numpy>=1.21',
        'Pillow',
        'python-dateutil',
        'pymap3d>=2',
        'PyYAML>=5.3',
        'scipy>=1.8',
        'shapely>=1.8',
        'tqdm',
    ],
    extras_require={
        'data': ['cf_xarray', 'cfgrib', 'eccodes', 'netCDF4', 'rosbags', 'xarray'],
        'dynamics': ['rotorpy>=3'],
        'maps': ['fiona>=1.8.21', 'pyproj>=3.3'],
        'mavlink': ['pymavlink>=2.4.30', 'pyserial', 'pyulog'],
        'page': ['nicegui>=3,<5'],  # for its Leaflet, Starlette and Uvicorn
        'ros': [
            'ros-rclpy[fastrtps]==9.1.2',
            'ros-std-srvs==5.5.1',
            *(f'ros-{name}-msgs==5.5.1' for name in MESSAGES),
        ],
        'terrain': ['rasterio>=1.2'],
        'test': ['hypothesis', 'pytest<9'],  # pytest 9 crashes beside launch_testing
    },
    entry_points={
        'console_scripts': [
            f'sensor-game = {NAME}.cli.main:main',
            *(f'{node} = {NAME}.ros.executables:{node}' for node in NODES),
        ],
    },
)
