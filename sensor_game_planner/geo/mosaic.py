"""The tiles that a GDAL mosaic (VRT) lists.

GDAL would open a mosaic's sources with any driver, and some drivers use the network. So GDAL never
sees the mosaic: its sources are opened like any other tiles, and one that it alters is refused.
"""

import contextlib
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.text import decode
from sensor_game_planner.inputs.xml_tree import parse_xml

_SOURCES = 'SimpleSource', 'ComplexSource'
_PLAIN_TAGS = {
    *_SOURCES,
    *(
        'VRTDataset SRS GeoTransform Metadata MDI OverviewList VRTRasterBand Description ColorInterp '
        'NoDataValue UnitType Scale Offset Histograms HistItem HistMin HistMax BucketCount '
        'IncludeOutOfRange Approximate HistCounts SourceFilename SourceBand SourceProperties SrcRect '
        'DstRect NODATA UseMaskBand'
    ).split(),
}
_CONVERT = 'save it as one GeoTIFF, as with gdal_translate'


class Source(NamedTuple):
    """One tile, and what the mosaic says of it."""

    name: str
    system: str  # the coordinate system, as WKT or an EPSG code
    unit: str
    nodata: tuple[float, ...]
    scale_and_offset: tuple[float, float]
    pixels: Array | None  # (2, 2): the column and row of two opposite corners, in the tile
    places: Array | None  # (2, 2): the x and y at which the mosaic puts them

    def local_path(self, folder: Path) -> Path:
        for path in (folder / self.name, Path(self.name)):
            with contextlib.suppress(OSError):  # as for a name that is too long
                if '://' not in self.name and path.is_file():
                    return path
        raise InputError(
            f'its source {self.name[:200]!r} is no file on this computer, and is never opened'
        )

    def check_unaltered(self, file: Any) -> None:
        """Refuse a tile that the mosaic moves or rescales."""
        is_moved = False
        if self.pixels is not None and self.places is not None:
            placed = _applied(np.reshape(~file.transform, (3, 3))[:2], self.places)
            is_moved = not np.allclose(placed, self.pixels, rtol=0, atol=1)
        if is_moved or not np.allclose(self.scale_and_offset, (file.scales[0], file.offsets[0])):
            raise InputError(f'it moves or rescales {self.name!r}; {_CONVERT}')


def is_mosaic(path: Path) -> bool:
    with path.open('rb') as stream:
        start = stream.read(200).lstrip(b'\xef\xbb\xbf \t\r\n')
    return start.startswith(b'<') and b'<VRTDataset' in start


def read_sources(path: Path) -> list[Source]:
    root = parse_xml(decode(path.read_bytes()))
    for element in root.iter():
        if element.tag not in _PLAIN_TAGS or 'subClass' in element.attrib:
            step = element.get('subClass', element.tag)[:40]
            raise InputError(f'it is a VRT that does more than list tiles ({step}); {_CONVERT}')
    items = [element for element in root.iter() if element.tag in _SOURCES]
    is_first_band = all(item.findtext('SourceBand', '1').strip() == '1' for item in items)
    if len(root.findall('VRTRasterBand')) != 1 or not items or not is_first_band:
        raise InputError(f"it is a VRT of other than its tiles' first band; {_CONVERT}")
    try:
        return [_source(root, item) for item in items]
    except ValueError as error:
        raise InputError(f'not a readable VRT: {error}') from None


def _source(root: Element, item: Element) -> Source:
    def of_band(tag: str, default: str = '') -> str:
        return root.findtext(f'VRTRasterBand/{tag}', default).strip()

    places = _corners(item.find('DstRect'))
    if places is not None:
        matrix = np.array(root.findtext('GeoTransform', '').split(','), float).reshape(2, 3)
        places = _applied(matrix[:, [1, 2, 0]], places)
    return Source(
        item.findtext('SourceFilename', '').strip(),
        root.findtext('SRS', '').strip(),
        of_band('UnitType'),
        tuple(float(code) for code in (item.findtext('NODATA'), of_band('NoDataValue')) if code),
        (float(of_band('Scale', '1')), float(of_band('Offset', '0'))),
        _corners(item.find('SrcRect')),
        places,
    )


def _applied(matrix: Array, points: Array) -> Array:
    """Return (n, 2) points under a (2, 3) affine transform."""
    return points @ matrix[:, :2].T + matrix[:, 2]


def _corners(rectangle: Element | None) -> Array | None:
    if rectangle is None:
        return None
    x, y, width, height = (
        float(rectangle.get(key, '')) for key in ('xOff', 'yOff', 'xSize', 'ySize')
    )
    return np.array([[x, y], [x + width, y + height]])
