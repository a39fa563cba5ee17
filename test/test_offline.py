"""No map or terrain file makes us open a network address."""

import contextlib
import os
import socketserver
import sqlite3
import subprocess
import sys

import numpy as np
import pytest
from maps import FIELD, ZURICH, feature, geojson, kml, placemark, ring, save_geotiff

for module in ('rasterio', 'fiona', 'pyproj'):
    pytest.importorskip(module)

# GDAL may hold Python's lock while it waits for an answer, so the files are read by another process.
LOAD_EACH = """
import sys
from sensor_game_planner.inputs import errors, schema
from sensor_game_planner.scenario.scenario import Scenario
for key, path in (argument.split('=', 1) for argument in sys.argv[1:]):
    try:
        schema.section(Scenario)({key: path, 'datum': {'latitude': %r, 'longitude': %r}}, '')
        print('loaded')
    except errors.InputError as error:
        print(repr(str(error)))
"""


def test_no_file_reaches_a_listener(tmp_path):
    calls = []
    with socketserver.TCPServer(('127.0.0.1', 0), lambda *call: calls.append(call)) as server:
        url = f'http://127.0.0.1:{server.server_address[1]}/a'
        vrt = (
            '<VRTDataset rasterXSize="9" rasterYSize="9"><SRS>EPSG:4326</SRS><GeoTransform>8,1,0,48,0,-1'
            '</GeoTransform><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
            f'<VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>{url}'
            '</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>'
        )
        ogr = f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{url}</SrcDataSource>'
        link = f'<NetworkLink><name>more</name><Link><href>{url}</href></Link></NetworkLink>'
        grids = f'+proj=longlat +ellps=bessel +nadgrids={url}.tif'
        texts = {
            'a.tif': vrt,
            'masked.tif.msk': vrt,
            'nested.vrt': vrt.replace(url, 'b.xml'),
            'system.vrt': vrt.replace('EPSG:4326', url),
            'h.ers': 'DatasetHeader Begin\nDataSetType = Translated\nDataFile = "b.xml"\n'
            'RasterInfo Begin\nNrOfLines = 9\nNrOfCellsPerLine = 9\nNrOfBands = 1\n'
            'RasterInfo End\nDatasetHeader End\n',
            'b.xml': f'<GDAL_WMTS><GetCapabilitiesUrl>{url}</GetCapabilitiesUrl></GDAL_WMTS>',
            'c.shp': f'{ogr}</OGRVRTLayer></OGRVRTDataSource>',
            'd.kml': kml(placemark('x', FIELD), link),
            'e.json': geojson(feature('', [ring(FIELD)]), crs={'properties': {'href': url}}),
            'f.json': geojson(feature('', [ring(FIELD)]), crs={'properties': {'name': grids}}),
        }
        save_geotiff(tmp_path / 'masked.tif', np.ones((9, 9)), 8, 48, 1)
        for name, text in texts.items():
            (tmp_path / name).write_text(text)
        with contextlib.closing(sqlite3.connect(tmp_path / 'g.gpkg')) as database:
            database.executescript(
                'PRAGMA application_id = 0x47504B47; PRAGMA writable_schema = ON;'
                "INSERT INTO sqlite_master VALUES ('table', 'a', 'a', 0, "
                f"'CREATE VIRTUAL TABLE a USING VirtualOGR(''{url}'')')"
            )
        expected = {
            'terrain=a.tif': 'never opened',
            'terrain=masked.tif': 'beside it',
            'terrain=nested.vrt': 'never opened',
            'terrain=system.vrt': 'no known EPSG code',
            'terrain=h.ers': 'not readable as a raster',
            'terrain=b.xml': 'never opened',
            f'terrain=/vsicurl/{url}': 'no such file',
            'map=c.shp': 'virtual file',
            'no_fly=d.kml': f"'more' links to another file, '{url}'",
            'map=e.json': 'not followed',
            'map=f.json': 'system',
            'map=g.gpkg': 'another source',
        }
        command = [sys.executable, '-c', LOAD_EACH % ZURICH, *expected]
        environment = {
            **os.environ,
            'PROJ_NETWORK': 'ON',
            'PROJ_NETWORK_ENDPOINT': url,
            'no_proxy': '*',
        }
        environment['PYTHONPATH'] = os.pathsep.join(sys.path)
        server.timeout = 0.05
        with subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
        ) as reader:
            while reader.poll() is None:
                server.handle_request()
            lines = reader.stdout.readlines()
    assert not calls
    for line, message in zip(lines, expected.values(), strict=True):
        assert message in line
