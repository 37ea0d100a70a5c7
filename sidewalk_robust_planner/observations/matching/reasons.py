"""Why a stretch of a drive gives no time."""

from enum import StrEnum


class Reason(StrEnum):
    """The values are shown to the user."""

    NO_FIX = "no fix, or a gap"
    OFF_NETWORK = "off the network"
    PARTIAL = "standing, or part of a segment"
    TURNED_BACK = "turned back"
    JUMP = "position jumped"
    AMBIGUOUS = "another path fits too"
    TOO_SHORT = "segment too short for the error"
    WAIT_AT_NODE = "waited too near a junction"
