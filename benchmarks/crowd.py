"""The crowd kernel beside JuPedSim's social force model, the paper's campaign, and the live crowd."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from meters import cpu_s

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.corridor import spread_out
from sidewalk_robust_planner.crowd.live.crowd import LiveCrowd
from sidewalk_robust_planner.crowd.physics.agents import PEOPLE, Records, people
from sidewalk_robust_planner.crowd.physics.motion import STEP_S, step
from sidewalk_robust_planner.crowd.physics.neighbours import LOOK_EVERY_S, CellList, cells_for, look_around
from sidewalk_robust_planner.crowd.physics.steering import steer
from sidewalk_robust_planner.crowd.physics.walls import Walls, walls_of
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.evaluation.district import central_district
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network

LENGTH_M, WIDTH_M, SPEED_MPS = 300.0, 5.0, 1.3
CORRIDOR = np.array([(-1, -1), (LENGTH_M, -1), (LENGTH_M, 1), (-1, 1)]) * [1, WIDTH_M / 2]
SETTLING_S, WALK_S, PEER_STEP_S = 0.9, 6.0, 0.01
NOON_S = 1_705_485_600.0
Row = tuple[str, str]
jit: Callable[[Callable[..., None]], Any] = numba.njit


@jit
def walk(agents: Records, walls: Walls, cells: CellList, steps: int) -> None:
    for turn in range(steps):
        if turn % round(LOOK_EVERY_S / STEP_S) == 0:
            look_around(agents, len(agents), len(agents), walls, cells)
            for me in agents:
                steer(me, 1.0, 0.0, me.y, WIDTH_M / 2, (np.inf, 0.0, 0.0))
        step(agents, len(agents), walls.pieces, STEP_S)


def ours_s(places: Floats, walls: Walls) -> float:
    agents, cells = people(len(places), PEOPLE["calibrated"], SPEED_MPS), cells_for(len(places))
    agents.x, agents.y = places.T
    plain = agents.view(np.ndarray)
    walk(plain, walls, cells, round(SETTLING_S / STEP_S))
    seconds = cpu_s(lambda: walk(plain, walls, cells, round(WALK_S / STEP_S)))
    assert (agents.x - places[:, 0]).mean() > 0.5 * SPEED_MPS * WALK_S, "the crowd did not walk"
    return seconds


def peer_s(places: Floats) -> float:
    import jupedsim

    simulation = jupedsim.Simulation(
        model=jupedsim.SocialForceModel(), geometry=CORRIDOR.tolist(), dt=PEER_STEP_S
    )
    stage = simulation.add_exit_stage([(LENGTH_M - 1, -2), (LENGTH_M, -2), (LENGTH_M, 2), (LENGTH_M - 1, 2)])
    journey = simulation.add_journey(jupedsim.JourneyDescription([stage]))
    for x, y in places:
        simulation.add_agent(
            jupedsim.SocialForceModelAgentParameters(
                position=(x, y),
                orientation=(1, 0),
                journey_id=journey,
                stage_id=stage,
                desired_speed=SPEED_MPS,
                radius=0.2,
            )
        )
    simulation.iterate(round(SETTLING_S / PEER_STEP_S))
    seconds = cpu_s(lambda: simulation.iterate(round(WALK_S / PEER_STEP_S)))
    assert simulation.agent_count() == len(places)
    return seconds


def kernel_rows(count: int) -> list[Row]:
    """One person per square metre, under way from the same places in one corridor. Best of three rounds."""
    places = spread_out(count, count / WIDTH_M, WIDTH_M - 0.1, np.random.default_rng(0))
    walls = walls_of([CORRIDOR])
    rounds = [(np.median([ours_s(places, walls) for _ in range(21)]), peer_s(places)) for _ in range(3)]
    ours, peer = np.min(rounds, axis=0)
    ours_rate, peer_rate = count * WALK_S / STEP_S / ours, count * WALK_S / PEER_STEP_S / peer
    return [
        (
            f"{count:,} agents: million agent steps per CPU second, ours / JuPedSim",
            f"{ours_rate / 1e6:.1f} / {peer_rate / 1e6:.2f} = {ours_rate / peer_rate:.1f}×",
        ),
        (
            f"{count:,} agents: simulated seconds per CPU second, at steps of {STEP_S} / {PEER_STEP_S} s",
            f"{WALK_S / ours:,.0f} / {WALK_S / peer:,.1f}",
        ),
    ]


def campaign_rows() -> list[Row]:
    district, crowd = central_district(load_network(example_path()), 100), CrowdProfile(forces="paper")
    simulate(district, scenarios=1)
    started = time.perf_counter()
    cpu = cpu_s(lambda: simulate(district, design="paper", crowd=crowd, workers=2))
    size = f"{len(district.segments)} segments ({district.length_m.sum() / 1000:.1f} km) × 2,016 scenarios"
    return [
        (
            f"The paper's campaign, {size}, two workers",
            f"{time.perf_counter() - started:.0f} s ({cpu:.0f} CPU s)",
        )
    ]


def live_rows() -> list[Row]:
    """The smallest region of the example with 1,000 people, and its messages where ROS is set up."""
    network = load_network(example_path())
    regions = (
        LiveCrowd(network, at_s=NOON_S, crowd=CrowdProfile(volume=2), radius_m=r)
        for r in range(100, 2000, 20)
    )
    crowd = next(region for region in regions if len(region.people) >= 1000)
    ticks = 200

    def row(title: str, work: Callable[[], object]) -> Row:
        seconds = cpu_s(lambda: [work() for _ in range(ticks)])
        return f"Live crowd of {len(crowd.people):,}: {title}", f"{1000 * seconds / ticks:.1f} ms"

    rows = [row("one tick of 0.1 s", lambda: crowd.advance(0.1))]
    if os.environ.get("AMENT_PREFIX_PATH"):
        from rclpy.serialization import serialize_message
        from std_msgs.msg import Header

        from sidewalk_robust_planner.ros.simulation.crowd_messages import CrowdWriter, cloud_of, markers_of

        writer = CrowdWriter()

        def publish() -> None:
            crowd.advance(0.1)
            serialize_message(writer.message(Header(), crowd))
            serialize_message(cloud_of(Header(), crowd.people, crowd.boxes))
            serialize_message(markers_of(Header(), crowd.people, crowd.boxes))

        rows.append(row("a tick and its three messages, serialised", publish))
    return rows


def main() -> None:
    print("| Crowd | Measured |\n|---|---|")
    slower = () if "--quick" in sys.argv else (lambda: kernel_rows(1000), campaign_rows, live_rows)
    for measure in (lambda: kernel_rows(30), *slower):
        for row in measure():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
