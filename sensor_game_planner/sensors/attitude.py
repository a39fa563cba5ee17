"""Attitude quaternions, which rotate forward-left-up to east-north-up. Yaws are in degrees."""

import math
from typing import TypeGuard

Quaternion = tuple[float, float, float, float]  # x, y, z, w


def is_attitude(attitude: Quaternion | None) -> TypeGuard[Quaternion]:
    """Return whether the quaternion is usable. One that was never set may be all zeros."""
    return attitude is not None and 0.5 < math.hypot(*attitude) < 2


def yaw_of(attitude: Quaternion | None) -> float | None:
    if not is_attitude(attitude):
        return None
    x, y, z, w = attitude
    return math.degrees(math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z))


def level_attitude(yaw: float) -> Quaternion:
    half = math.radians(yaw) / 2
    return 0.0, 0.0, math.sin(half), math.cos(half)


def attitude_between(
    first: Quaternion | None, second: Quaternion | None, share: float
) -> Quaternion | None:
    """Interpolate spherically (slerp) along the shorter arc. If one is unset, take the nearer."""
    if first == second or not (is_attitude(first) and is_attitude(second)):
        return second if share > 0.5 else first
    cosine = (
        sum(a * b for a, b in zip(first, second, strict=True))
        / math.hypot(*first)
        / math.hypot(*second)
    )
    angle = max(math.acos(min(abs(cosine), 1)), 1e-9)
    before, after = (math.sin(part * angle) / math.sin(angle) for part in (1 - share, share))
    x, y, z, w = (
        before * a + math.copysign(after, cosine) * b for a, b in zip(first, second, strict=True)
    )
    return x, y, z, w
