import threading
import time

from block import block, block_model
from planner_client import block_files

from sidewalk_robust_planner.learning.live_filter import LiveFilter
from sidewalk_robust_planner.ros.diagnostics import Diagnostics
from sidewalk_robust_planner.ros.planner.reloader import Reloader
from sidewalk_robust_planner.routing.router import Query


class Settings(dict):
    def load_network(self):
        return block()


def test_a_live_time_that_arrives_at_the_end_of_a_reload_is_not_lost(ros, tmp_path, monkeypatch):
    model = block_files(tmp_path)["model"]
    settings = Settings(model=str(model), method="", max_snap_m=5.0, map_frame="map")
    reloader = Reloader(ros.node, settings, Diagnostics(ros.node), lambda before: None)
    reloader.load()
    first, carry_over = reloader.snapshot, LiveFilter.carry_over
    loaded, observed = threading.Event(), threading.Event()

    def held_carry_over(*filters):
        carry_over(*filters)
        loaded.set()
        observed.wait(240)

    def quickest():
        router = reloader.snapshot.router
        return router.route(router.locate("A"), router.locate("B"), Query(method="mean_time")).segments

    monkeypatch.setattr(LiveFilter, "carry_over", held_carry_over)
    assert quickest() == ["busy"]
    block_model(block()).save(model)
    ros.wait_for(loaded.is_set)
    reloader.observe("busy", 400.0, time.time())
    observed.set()
    ros.wait_for(lambda: reloader.snapshot is not first)
    assert quickest() == ["calm"]
    reloader.unload()
    reloader.close()
