"""Solves a targeting scenario once, and keeps the answer on latched topics until signalled."""

import numpy as np
from geometry_msgs.msg import PoseArray
from matplotlib import colormaps
from std_msgs.msg import Float64MultiArray
from visualization_msgs.msg import Marker

from sensor_game_planner.arrays import Array
from sensor_game_planner.report import palette
from sensor_game_planner.report.output import output_folder
from sensor_game_planner.report.targeting_files import save_study
from sensor_game_planner.report.targeting_map import TargetingMap, lay_out, outline
from sensor_game_planner.ros import topics
from sensor_game_planner.ros.conversions import pose_message
from sensor_game_planner.ros.markers import Drawing, rgba
from sensor_game_planner.ros.runtime import BaseNode, interruptible, spin
from sensor_game_planner.ros.transforms import broadcast_origins
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.study import run_study

_VIEW_WIDTH = 100.0  # metres; the markers are scaled so that one camera suits every field
_OVERLAY_HEIGHT, _SITE_HEIGHT = 0.2, 0.3  # metres above the field, so that it hides neither
_LIGHTEST_GREY, _GREY_RANGE = 0.1, 0.6


class TargetingNode(BaseNode):
    """Runs a study at start-up, saves it, and publishes its sites, history and map."""

    def __init__(self) -> None:
        super().__init__('targeting')
        scenario = self.load_scenario(TargetingScenario)
        folder = output_folder(self.path_setting('out', 'the folder for results'), 'target')
        with interruptible():
            study = run_study(scenario)
        print(*save_study(folder, study), sep='\n', flush=True)

        header, search = self.header(), study.problem.source.search
        sites = [site for chosen in study.plan.actions for site in chosen]
        if 'station' in search.coordinates:
            places = [(site, 0, 0) for site in sites]
        else:
            longitudes, latitudes = search.coordinates['longitude'], search.coordinates['latitude']
            places = [(longitudes[site], latitudes[site], 0) for site in sites]
        drawing = Drawing(header)
        drawn = _draw(drawing, lay_out(study))
        self._transforms = broadcast_origins(self, {'targeting': (0.0, 0.0, 0.0)})
        results = {
            'sites': PoseArray(header=header, poses=[pose_message(p, header).pose for p in places]),
            'site_poses': PoseArray(
                header=header, poses=[pose_message(p, header).pose for p in drawn]
            ),
            'history': Float64MultiArray(data=study.plan.history),
            'markers': drawing.message,
        }
        for topic, message in results.items():
            self.create_publisher(type(message), f'~/{topic}', topics.latched(1)).publish(message)


def _draw(drawing: Drawing, chart: TargetingMap) -> list[list[float]]:
    """Draw the map, and return the positions at which the sites are drawn."""
    extent = outline(np.vstack([chart.field, chart.verification, *chart.regions]), chart.cell)
    centre, scale = (extent[0] + extent[2]) / 2, _VIEW_WIDTH / np.ptp(extent, axis=0).max()

    def placed(points: Array, height: float) -> Array:
        return np.column_stack([(points - centre) * scale, np.full(len(points), height)])

    field = drawing.dots('field', placed(chart.field, 0), 'white', 0.01)
    field.type = Marker.CUBE_LIST
    field.scale.x, field.scale.y = (chart.cell * scale).tolist()
    shades = colormaps['Greys'](
        _LIGHTEST_GREY + _GREY_RANGE * chart.spread / chart.spread.max(initial=1e-30)
    )
    field.colors = [rgba(shade) for shade in shades]
    if len(chart.routine):
        drawing.dots('routine sensors', placed(chart.routine, _OVERLAY_HEIGHT), 'black', 0.5)
    drawing.line(
        'verification',
        placed(outline(chart.verification, chart.cell), _OVERLAY_HEIGHT),
        palette.TRUTH,
        0.25,
    )
    for agent, (region, sites) in enumerate(zip(chart.regions, chart.sites, strict=True)):
        drawing.line(
            'regions',
            placed(outline(region, chart.cell), _OVERLAY_HEIGHT),
            palette.colour(agent),
            0.2,
        )
        drawing.dots('sites', placed(sites, _SITE_HEIGHT), palette.colour(agent), 1.5)
    return placed(np.vstack(chart.sites), _SITE_HEIGHT).tolist()


def main() -> None:
    spin(lambda: [TargetingNode()])


if __name__ == '__main__':
    main()
