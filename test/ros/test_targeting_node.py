import json

from geometry_msgs.msg import PoseArray
from std_msgs.msg import Float64MultiArray
from support import write_yaml
from visualization_msgs.msg import MarkerArray

from sensor_game_planner.ros import processes, topics
from sensor_game_planner.ros.description import targeting_node


def test_a_late_subscriber_gets_the_answer(tmp_path, bench, children):
    path = write_yaml(tmp_path, lorenz={'members': 400, 'spin_up': 5})
    children.append(processes.start(targeting_node(path, tmp_path)))
    bench.wait_for((tmp_path / 'figure.png').exists)
    bench.pass_time(1)
    kinds = {
        'sites': PoseArray,
        'site_poses': PoseArray,
        'history': Float64MultiArray,
        'markers': MarkerArray,
    }
    heard = [
        bench.collect(kind, f'targeting/{name}', topics.latched(1)) for name, kind in kinds.items()
    ]
    bench.wait_for(lambda: all(heard))
    (sites,), (drawn,), (history,), (drawing,) = heard
    record = json.loads((tmp_path / 'record.json').read_text())
    assert [(pose.position.x, pose.position.y) for pose in sites.poses] == [
        (site['longitude'], site['latitude']) for site in record['sites']
    ]
    assert list(history.data) == record['history']
    assert {marker.ns for marker in drawing.markers} >= {'field', 'regions', 'sites'}
    dots = [point for marker in drawing.markers if marker.ns == 'sites' for point in marker.points]
    assert [pose.position for pose in drawn.poses] == dots
    children[0].terminate()
    assert children[0].wait(30) == 0
