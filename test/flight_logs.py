"""One short flight, written in each format that `--poses` reads."""

import struct
from datetime import datetime, timezone

import numpy as np
import pymap3d

START = datetime(2024, 5, 6, 13, 0, 0, tzinfo=timezone.utc).timestamp()
GPS_WEEK, GPS_SECONDS = 2313, 133_218  # of START: a Monday, and 18 leap seconds
BOOTED = 50.0  # seconds before START
TIMES = np.arange(2, 100) * 0.2
YAWS = (300 + 5 * TIMES) % 360  # from north
PLACES = np.column_stack(
    pymap3d.enu2geodetic(3 * TIMES, 20 * np.sin(TIMES / 4), 10 + TIMES, 47.4, 8.5, 400)
)
ROWS = np.column_stack([TIMES, PLACES, YAWS]).tolist()
FEET = 1 / 0.3048


def stamp(time, layout='%Y-%m-%dT%H:%M:%S.%fZ'):
    return datetime.fromtimestamp(START + time, timezone.utc).strftime(layout)


def _dataflash_messages(is_old):
    """Yield names, formats, labels and values. A second receiver and the simulator are far off."""
    for time, latitude, longitude, altitude, yaw in ROWS:
        boot, of_week = round(1e3 * (BOOTED + time)), round(1e3 * (GPS_SECONDS + time))
        place = latitude, longitude, altitude
        if is_old:
            labels = 'Status,TimeMS,Week,Lat,Lng,Alt,T'
            yield 'GPS', 'BIHLLfI', labels, (3, of_week, GPS_WEEK, *place, boot)
            yield 'ATT', 'If', 'TimeMS,Yaw', (boot, yaw)
            continue
        for receiver in (0, 1):
            values = 1000 * boot, receiver, 3, of_week + 900 * receiver, GPS_WEEK, 1.0, 1.0, 0.0
            yield 'GPS', 'QBBIHLLf', 'TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt', values
        yield 'SIM', 'QLLf', 'TimeUS,Lat,Lng,Alt', (1000 * boot, 2.0, 2.0, 0.0)
        yield 'POS', 'QLLf', 'TimeUS,Lat,Lng,Alt', (1000 * boot, *place)
        yield 'ATT', 'Qf', 'TimeUS,Yaw', (1000 * boot, yaw)


def dataflash(is_old=False, as_text=False):
    def packed(number, name, layout, values):
        if as_text:
            return (', '.join(map(str, [name, *values])) + '\r\n').encode()
        cells = [
            round(value * 1e7) if code == 'L' else value.encode() if code in 'nNZ' else value
            for code, value in zip(layout, values, strict=True)
        ]
        return b'\xa3\x95' + bytes([number]) + struct.pack(codes(layout), *cells)

    def codes(layout):
        return '<' + layout.translate(str.maketrans({'L': 'i', 'n': '4s', 'N': '16s', 'Z': '64s'}))

    numbers = {}
    data = packed(128, 'FMT', 'BBnNZ', (128, 89, 'FMT', 'BBnNZ', 'Type,Length,Name,Format,Columns'))
    for name, layout, labels, values in _dataflash_messages(is_old):
        if name not in numbers:
            numbers[name], size = len(numbers) + 1, 3 + struct.calcsize(codes(layout))
            data += packed(128, 'FMT', 'BBnNZ', (numbers[name], size, name, layout, labels))
        data += packed(numbers[name], name, layout, values)
    return data


def tlog(systems=(1,), laptop_ahead=0.0, rssi=None, home_from=0.0):
    """A ground station sends its own position too, and some packets come late."""
    from pymavlink.dialects.v20 import common as mavlink

    data = b''

    def add(time, system, name, *values):
        nonlocal data
        link = mavlink.MAVLink(None, system, 1)
        packet = getattr(link, f'{name}_encode')(*values).pack(link, force_mavlink1=system == 51)
        data += struct.pack('>Q', round((START + laptop_ahead + time) * 1e6)) + packet

    add(0, 255, 'heartbeat', 6, 8, 0, 0, 0)
    add(0, 255, 'global_position_int', 1, 10**7, 10**7, 0, 0, 0, 0, 0, 0)
    for n, (time, latitude, longitude, altitude, yaw) in enumerate(ROWS):
        boot, came = round(1e3 * (BOOTED + time)), time + 0.15 * (n % 3 == 1)
        for system in systems:
            place = round(latitude * 1e7), round(longitude * 1e7), round(altitude * 1e3) * system
            add(came, system, 'gps_raw_int', 0, 3, *place, 0, 0, 0, 0, 9)
            place = place if time >= home_from else (*place[:2], 0)
            add(came, system, 'global_position_int', boot, *place, 0, 0, 0, 0, 65535)
            add(came, system, 'attitude', boot, 0, 0, np.radians(yaw), 0, 0, 0)
            add(came, system, 'system_time', round((START + time) * 1e6), boot)
        if rssi:
            add(time, 51, 'radio_status', rssi, 0, 100, 0, 0, 0, 0)
    return data


def ulog(is_old=False, is_filter_valid=True):
    def message(kind, body):
        return struct.pack('<HB', len(body), ord(kind)) + body

    gps = 'uint64_t time_utc_usec;uint8_t fix_type;int32_t lat;int32_t lon;int32_t alt;'
    topics = {'vehicle_gps_position': gps, 'vehicle_attitude': 'float[4] q;'}
    if not is_old:
        topics['vehicle_global_position'] = 'double lat;double lon;float alt;bool lat_lon_valid;'
    data = b'ULog\x01\x12\x35\x01' + bytes(8)
    for name, fields in topics.items():
        data += message('F', f'{name}:uint64_t timestamp;{fields}'.encode())
    for number, name in enumerate(topics):
        data += message('A', struct.pack('<BH', 0, number) + name.encode())
    for time, *place, yaw in ROWS:
        whole = [
            round(each) * (is_old or not is_filter_valid)
            for each in np.multiply(place, [1e7, 1e7, 1e3])
        ]
        bodies = [
            struct.pack('<QBiii', round((START + time) * 1e6), 3, *whole),
            struct.pack('<4f', np.cos(np.radians(yaw / 2)), 0, 0, np.sin(np.radians(yaw / 2))),
            struct.pack('<ddf?', *place, is_filter_valid),
        ]
        for number, body in enumerate(bodies[: len(topics)]):
            data += message('D', struct.pack('<HQ', number, round((BOOTED + time) * 1e6)) + body)
    return data


def gpx():
    points = ''.join(
        f'<trkpt lat="{lat}" lon="{lon}"><ele>{z}</ele><time>{stamp(time)}</time></trkpt>\n'
        for time, lat, lon, z, _ in ROWS
    )
    return (
        '<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">'
        f'<wpt lat="1" lon="1"><time>{stamp(3)}</time></wpt><trk><trkseg>{points}</trkseg></trk></gpx>'
    ).encode()


def _csv(header, row):
    return '\n'.join([header, *(row(*each) for each in ROWS), '']).encode()


def airdata():
    return _csv(
        'time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),'
        'altitude_above_seaLevel(feet),distance(feet), compass_heading(degrees),gimbal_heading(degrees)',
        lambda time, lat, lon, z, yaw: (
            f'{time * 1e3 + 700:.0f},{stamp(time, "%Y-%m-%d %H:%M:%S")},{lat},{lon},{z * FEET},'
            f'Available with any subscription,5,{yaw},0'
        ),
    )


def phantomhelp():
    return _csv(
        'sep=,\nCUSTOM.date [local],CUSTOM.updateTime [local],OSD.flyTime [s],OSD.latitude,'
        'OSD.longitude,OSD.height [ft],OSD.yaw,GIMBAL.yaw,HOME.latitude,HOME.longitude',
        lambda time, lat, lon, z, yaw: (
            f'5/6/2024,1:{stamp(time, "%M:%S.%f")[:-4]} PM,0,{lat},{lon},{z * FEET},{yaw},0,47,8'
        ),
    )


def datcon_with_units():
    return _csv(
        'offsetTime,GPS(0):dateTimeStamp,IMU_ATTI(0):Longitude[degrees [-180;180]],'
        'IMU_ATTI(0):Latitude[degrees [-180;180]],GPS(0):heightMSL[meters],'
        'IMU_ATTI(0):yaw[degrees [-180;180]]',
        _datcon_row,
    )


def _datcon_row(time, lat, lon, z, yaw):
    return f'{time - 9:.3f},{stamp(time, "%Y-%m-%dT%H:%M:%SZ")},{lon},{lat},{z},{yaw}'


def whole_seconds():
    return _csv(
        'time,lat,lon,alt (m MSL)',
        lambda time, lat, lon, z, _: f'{stamp(time, "%Y-%m-%d %H:%M:%S")},{lat},{lon},{z}',
    )


def datcon():
    return _csv(
        'Clock:offsetTime,GPS:dateTimeStamp,IMU_ATTI(0):Longitude,IMU_ATTI(0):Latitude,'
        'GPS:heightMSL,IMU_ATTI(0):yaw:C,IMU_ATTI(0):magYaw:C',
        lambda *row: f'{_datcon_row(*row)},0',
    )
