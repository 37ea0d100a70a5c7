"""The path follower on an ideal differential drive, whose commands come late."""

import math
from collections import deque

import numpy as np

from sidewalk_robust_planner.crowd.gazebo.follower import RobotState

STEP_S = 0.05
NOBODY = np.zeros((0, 5))


def drive(follower, x, y, yaw, *, people=lambda now: NOBODY, free_m=lambda now: math.inf, limit_s=200):
    """Rows of time, x, y, yaw and speed, until the trip ends."""
    now, chassis, commands, track = RobotState(0.0, x, y, yaw, 0.0), follower.chassis, deque([(0, 0)] * 3), []
    while follower.under_way and now.at_s < limit_s:
        commands.append(follower.command(now, people(now), free_m(now)))
        wanted, turn = commands.popleft()
        change = np.clip((wanted - now.speed_mps) / STEP_S, -chassis.braking_mps2, chassis.acceleration_mps2)
        speed, yaw = now.speed_mps + change * STEP_S, now.yaw + turn * STEP_S
        x, y = now.x + speed * STEP_S * math.cos(yaw), now.y + speed * STEP_S * math.sin(yaw)
        track.append(now := RobotState(now.at_s + STEP_S, x, y, yaw, speed))
    return np.array(track)
