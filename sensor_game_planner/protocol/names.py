"""Names that the nodes and recordings share."""

FRAME = 'map'


def for_target(target: int, topic: str) -> str:
    return f'target{target + 1}/{topic}' if target else topic
