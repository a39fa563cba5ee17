"""Telling binary formats by their first bytes, so that an error can say what a file is."""

import re

ZIP = 'a zip archive'
GZIP = 'a gzip archive'
TAR = 'a tar archive'
SHAPEFILE = 'a shapefile'
GEOPACKAGE = 'a GeoPackage'
FLATGEOBUF = 'a FlatGeobuf file'
TIFF = 'a TIFF or GeoTIFF image'
HEAD_BYTES = 4096

# The first match counts. Each has a byte that text does not, or is too long to start text by chance.
_SIGNATURES = {
    'an Excel workbook': rb'PK\x03\x04.*(xl/workbook|xl/_rels|xl/worksheets|xl/theme)',
    'an OpenDocument file': rb'PK\x03\x04.{26}mimetypeapplication/vnd\.oasis',
    'a Microsoft Office document': rb'PK\x03\x04.{26}\[Content_Types\]',
    ZIP: rb'PK(\x03\x04|\x05\x06)',
    GZIP: rb'\x1f\x8b\x08',
    'a 7-Zip archive': rb'7z\xbc\xaf',
    'a RAR archive': rb'Rar!\x1a',
    'an xz archive': rb'\xfd7zXZ',
    'a bzip2 archive': rb'BZh\d1AY&SY',
    'a Zstandard archive': rb'\x28\xb5\x2f\xfd',
    TAR: rb'.{257}ustar[\x00 ]{1}[0 ][0\x00]',
    'an old Excel workbook or Office document': rb'\xd0\xcf\x11\xe0',
    SHAPEFILE: rb'\x00\x00\x27\x0a',
    GEOPACKAGE: rb'SQLite format 3\x00.{52}GP',
    'an SQLite database': rb'SQLite format 3\x00',
    FLATGEOBUF: rb'fgb\x03fgb',
    TIFF: rb'II[*+]\x00|MM\x00[*+]',
    'a PDF document': rb'%PDF-\d',
    'a PNG image': rb'\x89PNG',
    'a JPEG image': rb'\xff\xd8\xff',
    'a JPEG 2000 image': rb'\x00\x00\x00\x0cjP  ',
    'a GIF image': rb'GIF8[79]a',
    'a WebP image': rb'RIFF.{4}WEBP',
    'a BMP image': rb'BM.{4}\x00{4}.{2}\x00\x00',
    'a WAV recording': rb'RIFF.{4}WAVE',
    'an MP4 video or HEIF image': rb'\x00\x00\x00.ftyp',
    'a LAS or LAZ point cloud': rb'LASF.{20}\x01',
    'an AutoCAD drawing': rb'AC10\d\d\x00',
    'a NetCDF file': rb'CDF[\x01\x02\x05]',
    'an HDF5 or NetCDF file': rb'\x89HDF',
    'a GRIB file': rb'GRIB.{3}[\x01\x02]',
    'a Parquet table': rb'PAR1\x15',
    'a NumPy array': rb'\x93NUMPY',
    'a MATLAB file': rb'MATLAB \d\.\d MAT-file',
    'a Garmin FIT file': rb'[\x0c\x0e].{7}\.FIT',
    'a ROS 1 bag': rb'#ROSBAG V\d',
    'an MCAP recording': rb'\x89MCAP',
    'a PX4 ULog flight log': rb'ULog\x01\x12\x35',
    'an ArduPilot BIN flight log': rb'\xa3\x95\x80',
    'a MAVLink telemetry log (tlog)': rb'\x00[\x00-\x08].{6}[\xfd\xfe]',  # microseconds, a packet
    "a dBASE table, as holds a shapefile's attributes": rb'\x03.[\x01-\x0c][\x01-\x1f].{8}\x00\x00',
}


def binary_format(data: bytes) -> str | None:
    """Return what a file that starts so is, as in 'a PNG image', if it is a known binary format."""
    head = data[:HEAD_BYTES]
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head, re.S)), None)
