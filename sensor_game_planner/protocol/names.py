"""Names that the nodes and recordings share."""

FRAME = 'map'
RECEIVER = (
    'receiver'  # in a reading's frame: its stamp is on the node's clock, however late it comes
)


def for_target(target: int, topic: str) -> str:
    return f'target{target + 1}/{topic}' if target else topic
