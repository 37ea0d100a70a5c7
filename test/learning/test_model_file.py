import io
import json
import subprocess
import sys
import tracemalloc
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from measured import HOUR, chain, diamond, ordinary, shuffled_week, street, when, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

NETWORK = diamond(timezone="Europe/Helsinki")
METHODS = ["budgeted", "ellipsoidal:covariance=factor", "svc", "svc:grouping=none", "wasserstein"]
QUICK = settings(max_examples=120, deadline=None, derandomize=True, database=None)


@pytest.fixture(scope="module")
def model():
    at_s = shuffled_week(60) % (3 * HOUR)
    times = wide(NETWORK, ordinary(NETWORK, 60) * (1 + at_s / HOUR)[:, None], at_s)
    return srp.fit(NETWORK, times, methods=METHODS, robot=Robot(speed_mps=1.5), default="budgeted")


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "district.model"
    model.save(path)
    return path


def answers(model):
    planner = srp.Planner(NETWORK, model)
    planner.observe("a1", 90, at=when(0))
    routes = [planner.plan("s", "t", method, depart=when(HOUR)) for method in (None, *model.methods)]
    return [(str(route.method), route.objective_s, route.quantile_s(0.9)) for route in routes]


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(saved, changes, compression=zipfile.ZIP_STORED):
    """A sound zip with some parts replaced, or left out where the change is None."""
    path = saved.with_name("changed.model")
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, data in (parts_of(saved) | changes).items():
            if data is not None:
                archive.writestr(name, data)
    return path


def header(saved, **changes):
    return {"model.json": json.dumps(json.loads(parts_of(saved)["model.json"]) | changes)}


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def test_a_loaded_model_answers_as_the_fitted_one_without_fitting_again(model, saved, monkeypatch):
    monkeypatch.setattr(srp.Svc, "fit", None)
    loaded = srp.load_model(saved)
    assert answers(loaded) == answers(model)
    assert loaded.robot == model.robot
    loaded.save(again := saved.with_name("again.model"))
    assert again.read_bytes() == saved.read_bytes()


def test_a_version_1_file_still_loads():
    """It was fitted to ten times these rows of a1, a2, b1, b2, at 09:00 and 17:00 by turns."""
    rows = np.array([[36, 40, 45, 45], [72, 80, 45, 47], [38, 38, 47, 47], [76, 76, 47, 45]])
    model = srp.load_model(Path(__file__).with_name("version_1.model"))
    assert np.array_equal(model.scenarios.seconds.T, np.tile(rows, (10, 1)))
    assert model.default_method == srp.Budgeted()
    worth_s = partial(srp.Planner(NETWORK, model).objective_s, ["a1", "a2"])
    assert worth_s() == 36 + 80
    assert worth_s("ellipsoidal:covariance=factor") == pytest.approx(114 + 38 * 3**0.5, abs=0.01)
    for method in ("svc", "svc:grouping=none"):
        assert model.fitted(method, fit_slow=False)
        assert worth_s(method) == pytest.approx(152, abs=1)
    assert worth_s("mean_time", depart=when(14 * HOUR)) == pytest.approx(152, abs=1)


def test_a_version_2_file_still_loads():
    """It was fitted to 3 failures on a1 and to 12 trips on b1, one with a stop. a2 and b1 are `assumed`."""
    model = srp.load_model(Path(__file__).with_name("version_2.model"))
    derived = [replace(s, source="assumed") if s.id in ("a2", "b1") else s for s in NETWORK.segments]
    planner = srp.Planner(Network(derived, timezone=NETWORK.timezone), model)
    assert planner.plan("s", "t").segments == ["b1", "b2"]
    assert planner.along(["a1"]).success_probability == pytest.approx(1 / 4, abs=0.01)
    assert [planner.along([name]).unverified_m for name in ("a2", "b1")] == pytest.approx([50, 0])
    assert model.stops.lengths_s == pytest.approx([900 - 48], abs=2)


def test_numpy_opens_it_without_pickle(model, saved):
    with np.load(saved, allow_pickle=False) as arrays:
        assert np.array_equal(arrays["seconds"], model.scenarios.seconds)


def test_any_text_can_be_an_id(tmp_path):
    network = Network(street(name, str(i), str(i + 1)) for i, name in enumerate(["../é", "007", '"\0']))
    srp.fit(network, wide(network, ordinary(network, 5))).save(tmp_path / "m")
    assert srp.load_model(tmp_path / "m").segment_ids == network.segment_ids


def test_a_failed_save_leaves_the_old_model(model, saved, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(srp.InputError, match="No space left"):
        model.save(saved)
    assert saved.read_bytes() == before
    assert not list(saved.parent.glob(".*"))


def test_loading_holds_the_table_once(tmp_path):
    network = chain(1000)
    srp.fit(network, wide(network, ordinary(network, 2000)), default="mean_time").save(tmp_path / "m")
    srp.load_model(tmp_path / "m")
    tracemalloc.start()
    srp.load_model(tmp_path / "m").aligned(network)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * 1000 * 2000 * 8


def test_a_newer_format_is_refused_by_name(saved):
    with pytest.raises(srp.InputError, match=r"model format 3.*upgrade"):
        srp.load_model(rewritten(saved, header(saved, format_version=3)))


def test_what_is_not_a_model_is_named_as_such(saved, tmp_path):
    (tmp_path / "times.csv").write_text("a1,a2\n1,2\n")
    (tmp_path / "cut").write_bytes(saved.read_bytes()[:-30])
    for path, said in {
        tmp_path / "absent": "No such file",
        tmp_path: "folder",
        tmp_path / "times.csv": "not a model",
        tmp_path / "cut": "cut short",
        rewritten(saved, {"model.json": None}): "without model.json",
    }.items():
        with pytest.raises(srp.InputError, match=said):
            srp.load_model(path)


def test_a_small_file_cannot_ask_for_much_memory(saved):
    table = npy(np.zeros((4, 60)))
    claims_terabytes = table.replace(b"(4, 60), }" + b" " * 10, b"(4, 600000000000), }")
    with pytest.raises(srp.InputError, match="size of its shape"):
        srp.load_model(rewritten(saved, {"seconds.npy": claims_terabytes}))
    with pytest.raises(srp.InputError, match="compressed"):
        srp.load_model(rewritten(saved, {"seconds.npy": npy(np.zeros((4, 500_000)))}, zipfile.ZIP_DEFLATED))
    data = bytearray(saved.read_bytes())
    sizes = data.index(b"PK\x01\x02") + 20
    data[sizes : sizes + 8] = (2**31).to_bytes(4, "little") * 2
    saved.with_name("lying.model").write_bytes(data)
    with pytest.raises(srp.InputError, match="more bytes than the file has"):
        srp.load_model(saved.with_name("lying.model"))


CAPPED = """
import resource, sys
from sidewalk_robust_planner import InputError, load_model

cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 150 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        load_model(path)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_a_model_past_a_limit_is_refused_within_150_mb(saved, tmp_path):
    paths = [tmp_path / name for name in ("segments", "nesting", "cells")]
    rewritten(saved, header(saved, segments=["a"] * 1_000_001)).rename(paths[0])
    rewritten(saved, {"model.json": "[" * 100_000}).rename(paths[1])
    rewritten(saved, {"seconds.npy": None}).rename(paths[2])
    with zipfile.ZipFile(paths[2], "a") as archive, archive.open("seconds.npy", "w") as table:
        np.save(table, np.zeros((4, 50_000_001), dtype=np.uint8))
    ran = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=False)
    paths[2].unlink()
    assert ran.stderr == ""
    limits = ("1,000,000 segments", "64 levels", "200,000,000 cells")
    assert all(limit in line for limit, line in zip(limits, ran.stdout.splitlines(), strict=True))


def test_a_pickled_array_is_never_unpickled(saved):
    with pytest.raises(srp.InputError, match="not an array of numbers"):
        srp.load_model(rewritten(saved, {"seconds.npy": npy(np.array([print], dtype=object))}))


def loaded_or_refused(path):
    """The model, or None after one line that names the file."""
    try:
        return srp.load_model(path)
    except srp.InputError as error:
        said = str(error)
    assert said.startswith(str(path))
    assert "\n" not in said
    return None


@QUICK
@given(st.randoms(use_true_random=True), st.sampled_from(["cut", "flip", "flip the directory", "drop"]))
def test_damaged_bytes_are_refused_or_change_no_answer(model, saved, random, how):
    data = bytearray(saved.read_bytes())
    place = random.randrange(data.index(b"PK\x01\x02") if "directory" in how else 0, len(data))
    if how in ("cut", "drop"):
        del data[place : None if how == "cut" else place + random.randint(1, 50)]
    else:
        data[place] ^= random.randint(1, 255)
    (path := saved.with_name("damaged.model")).write_bytes(data)
    if loaded := loaded_or_refused(path):
        assert answers(loaded) == answers(model)


JSON = st.recursive(
    st.none() | st.integers() | st.floats() | st.sampled_from(["", "a1", "svc", "a\nb", "../x"]),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(["speed_mps", "surfaces", "x"]), inner)
    ),
    max_leaves=5,
)
ARRAY_FAULTS = [
    lambda array: array[:-1] if array.ndim else array[None],
    lambda array: array[..., :0] if array.ndim else array[None],
    lambda array: array.T.copy(),
    lambda array: array.astype(np.int64),
    lambda array: array * np.nan,
    lambda array: array * -1.0,
    lambda array: array * 0,
    lambda array: array + 200,
    lambda array: np.float64(1),
]


@QUICK
@given(
    st.sampled_from(
        ["segments", "kinds", "robot", "timezone", "methods", "default_method", "format_version"]
    ),
    JSON,
)
def test_a_wrong_header_in_a_sound_zip_is_refused_or_usable(saved, key, value):
    if loaded := loaded_or_refused(rewritten(saved, header(saved, **{key: value}))):
        with suppress(srp.InputError):
            assert all(np.isfinite(answer[1:]).all() for answer in answers(loaded))


@pytest.mark.filterwarnings("ignore::sidewalk_robust_planner.InputWarning")
def test_a_wrong_array_in_a_sound_zip_is_refused_or_usable(saved):
    for name, data in list(parts_of(saved).items())[1:]:
        assert loaded_or_refused(rewritten(saved, {name: None})) is None
        for fault in ARRAY_FAULTS:
            if loaded := loaded_or_refused(rewritten(saved, {name: npy(fault(np.load(io.BytesIO(data))))})):
                assert all(np.isfinite(answer[1:]).all() for answer in answers(loaded)), name
