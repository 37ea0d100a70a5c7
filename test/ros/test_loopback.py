import os
import select
import sys

from sidewalk_robust_planner.ros.loopback import Program


def test_a_group_ends_though_its_leader_heeds_no_interrupt_while_a_child_runs(tmp_path):
    """As Gazebo does with its window. The pipe reads as ended only once the child has let go of it."""
    os.mkfifo(pipe := tmp_path / "pipe")
    child = f"exec {sys.executable} -c \"import time; held = open('{pipe}', 'w'); time.sleep(100)\""
    leader = [sys.executable, "-c", "import os, sys; os.system(sys.argv[1])", child]
    program = Program(leader, tmp_path / "log", os.environ, group=True)
    with pipe.open() as held:
        assert program.stop() == 0
        assert select.select([held], [], [], 10)[0]
