"""Drawing with RViz markers."""

from collections.abc import Iterable, Sequence
from typing import Any

from geometry_msgs.msg import Point
from matplotlib.colors import to_rgb
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

Places = Iterable[Sequence[float]]


def rgba(colour: Any, alpha: float = 1.0) -> ColorRGBA:
    red, green, blue = map(float, to_rgb(colour))
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


class Drawing:
    """Collects markers in layers, which RViz lists as namespaces that can be switched off."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self.message = MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL)])

    def line(
        self, layer: str, places: Places, colour: Any, width: float, alpha: float = 0.95
    ) -> None:
        """Draw a line strip, slightly transparent, as Debian's RViz does not draw opaque ones."""
        marker = self._add(layer, Marker.LINE_STRIP, rgba(colour, alpha))
        marker.scale.x = float(width)
        marker.points = [_point(place) for place in places]

    def dots(self, layer: str, places: Places, colour: Any, size: float) -> Marker:
        marker = self._add(layer, Marker.SPHERE_LIST, rgba(colour))
        marker.scale.x = marker.scale.y = marker.scale.z = float(size)
        marker.points = [_point(place) for place in places]
        return marker

    def label(
        self, layer: str, place: Sequence[float], text: str, colour: Any, size: float
    ) -> None:
        marker = self._add(layer, Marker.TEXT_VIEW_FACING, rgba(colour))
        marker.pose.position, marker.text, marker.scale.z = _point(place), text, float(size)

    def _add(self, layer: str, kind: int, colour: ColorRGBA) -> Marker:
        number = len(self.message.markers)
        marker = Marker(header=self._header, ns=layer, id=number, type=kind, color=colour)
        marker.pose.orientation.w = 1.0
        self.message.markers.append(marker)
        return marker


def _point(place: Sequence[float]) -> Point:
    return Point(x=float(place[0]), y=float(place[1]), z=float(place[2]) if len(place) > 2 else 0.0)
