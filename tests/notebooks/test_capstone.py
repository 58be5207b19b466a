"""The capstone, run as a reader would: with one cell swapped for another plant or another log."""

import ctypes
import functools
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from ltilab.plants import Signal
from tests.notebooks import course
from tests.notebooks.capstone_plants import (
    BOOST,
    CART,
    MOTOR_SPEED,
    PLANTS,
    REACTOR,
    changed,
    linear,
)

CELLS = course.code_cells(course.FOLDER / "10-your-own-plant.ipynb")
SOURCES = [cell.source for cell in CELLS]
(PLANT_CELL,) = (i for i, c in enumerate(CELLS) if "your-plant" in c.metadata.get("tags", []))
(LOG_CELL,) = (i for i, c in enumerate(CELLS) if "your-log" in c.metadata.get("tags", []))

CASES = {"as shipped": SOURCES[PLANT_CELL], **PLANTS}
AWKWARD_NAMES = changed(
    MOTOR_SPEED + "\nh = lambda x: x",
    states=["a", "b"],
    inputs=['*/ "V"\n#error\r%{ ??/'],
    outputs=["\u2028ω\0'''", "end\\"],
    sensor_noise=[0.005, 0.05],
)
EXPORTS = {"one input": MOTOR_SPEED, "two inputs": CASES["as shipped"], "names": AWKWARD_NAMES}


@functools.cache
def with_plant(source):
    """The whole notebook's variables after Run All."""
    return course.run([*SOURCES[:PLANT_CELL], source, *SOURCES[PLANT_CELL + 1 :]])[0]


def with_log(settings):
    """Only the second part, up to the filter that needs a plant."""
    end = next(i for i, source in enumerate(SOURCES) if "def estimate_states" in source)
    cells = [SOURCES[0], *SOURCES[LOG_CELL - 1 : LOG_CELL + 1], settings]
    return course.run([*cells, *SOURCES[LOG_CELL + 1 : end]])[0]


def uploading(text):
    file = f"SimpleNamespace(name='mine.csv', content=memoryview({text.encode()!r}))"
    return f"upload = SimpleNamespace(value=[{file}])"


@pytest.mark.parametrize("name", CASES)
def test_each_plant_reaches_its_target(name):
    book, typed = with_plant(CASES[name]), {"np": np, "Signal": Signal}
    exec(CASES[name], typed)
    run, target = book["final_run"], np.ravel(typed["target"])
    move = abs(target - typed["setpoint"])
    y = np.array([np.ravel(typed["h"](x))[: len(target)] for x in run.x])

    assert run.stopped is None
    np.testing.assert_allclose(y[0], typed["setpoint"], atol=1e-6 * move.min())
    for end in (0.5, 1):  # before the load, and after it
        late = (run.t > (end - 0.05) * run.t[-1]) & (run.t <= end * run.t[-1])
        assert (abs(y[late] - target) < 0.05 * move).all()
    assert (run.u >= typed["u_min"]).all() and (run.u <= typed["u_max"]).all()
    assert book["verdict"](run).startswith("Passed")
    np.testing.assert_allclose(book["replayed"], book["record"].u[:20], rtol=1e-5, atol=1e-5)

    x, u = run.x[len(run.t) // 10], run.u[0]
    np.testing.assert_array_equal(book["plant"].f(x, u), typed["f"](x, u))


def test_operating_point_is_the_published_one():
    plant = with_plant(PLANTS["maglev"])["plant"]
    np.testing.assert_allclose(plant.x_eq, [0.01, 0, 7.0036], rtol=1e-5)
    np.testing.assert_allclose(with_plant(PLANTS["pvtol"])["plant"].u_eq, [0, 39.2])


def test_later_cells_leave_short_names_to_the_reader():
    book = with_plant(PLANTS["spare input"])
    assert {name for name in book if len(name) <= 3} == {"np", "re", "f", "h", "A", "B", "C"}


@pytest.mark.parametrize(
    ("source", "sentence"),
    [
        (linear([[-1, 0], [0, 2]], [[1], [0]], [[1, 1]]), "not stabilisable.* at 2\\."),
        (linear([[-1, 0], [0, 2]], [[1], [1]], [[1, 0]]), "not detectable.* at 2\\."),
        (linear([[0, 1], [-1, -1]], [[0], [1]], [[0, 1]], target=[0]), "zero at s = 0"),
        (linear([[0, 1], [-1, -1]], [[0], [1]], [[0, 1]]), "No equilibrium"),
        (changed(CART, setpoint=[0, 0], target=[1, 0]), "an input of its own"),
        (changed(MOTOR_SPEED, target=[3]), "beyond your limits"),
        (changed(MOTOR_SPEED, x_scale=[1]), "x_scale needs one positive number"),
        (changed(MOTOR_SPEED, sensor_noise=[0]), "sensor_noise needs one positive number"),
        (changed(MOTOR_SPEED, x_guess=[12, 12, 2, 2]), "x_guess must have shape"),
        (changed(MOTOR_SPEED, time_constant=[1]), "one positive number of seconds"),
        (MOTOR_SPEED + "\nu_max = np.inf", "u_min and u_max must be finite"),
        (changed(REACTOR, setpoint=[350]), "No equilibrium .* has c = 350"),
        (changed(BOOST, time_constant=10), "time_constant = 10 s lasts 100,000 samples"),
        (changed(CART, sample_time=10), "Is sample_time in seconds"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_an_impossible_plant_gets_a_sentence(source, sentence):
    with pytest.raises(ValueError, match=sentence):
        with_plant(source)


@pytest.mark.parametrize(
    "source",
    [
        changed(MOTOR_SPEED, input_load=[-10]),
        changed(MOTOR_SPEED, input_load=[-10], x_scale=[50, 20]),
        linear([[5]], [[1]], [[1]], input_load=[20]),
    ],
    ids=["too weak", "too weak, with a generous scale", "runs away"],
)
def test_a_load_beyond_the_actuator_fails_the_test(source):
    book = with_plant(source)
    assert book["verdict"](book["final_run"]).startswith("Failed")


def assert_same_inputs(step, book):
    run = book["record"]
    at_limit = (run.u == run.u_min) | (run.u == run.u_max)
    assert at_limit.any(axis=0).all() and not at_limit[-1].any()
    inputs = [step(book["target"], y) for y in run.measured]
    np.testing.assert_allclose(inputs, run.u, atol=1e-6)


@pytest.mark.parametrize("name", EXPORTS)
def test_exported_c_gives_the_same_inputs(name, tmp_path):
    if not shutil.which("cc") and not os.environ.get("CI"):
        pytest.skip("needs a C compiler")
    book = with_plant(EXPORTS[name])
    (tmp_path / "controller.c").write_text(book["c_code"], encoding="utf-8")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "controller.c", "-o", "controller.so"], cwd=tmp_path, check=True)
    compiled = ctypes.CDLL(str(tmp_path / "controller.so")).controller_step
    compiled.argtypes, compiled.restype = [np.ctypeslib.ndpointer(float, flags="C")] * 3, None

    def step(r, y):
        u = np.zeros(len(book["plant"].inputs))
        compiled(r, y.copy(), u)
        return u

    assert_same_inputs(step, book)


@pytest.mark.parametrize("name", EXPORTS)
def test_exported_python_gives_the_same_inputs(name):
    book, pasted = with_plant(EXPORTS[name]), {}
    exec(book["python_code"], pasted)
    assert_same_inputs(pasted["Controller"]().step, book)


@pytest.mark.parametrize("name", EXPORTS)
def test_exported_matlab_holds_the_matrices_and_keeps_names_in_comments(name):
    book = with_plant(EXPORTS[name])
    lines = book["matlab_code"].splitlines()
    assert [line[:2] for line in lines[1:6]] == ["% "] * 4 + ["A "]
    found = dict(re.findall(r"^(\w+) = \[([^]]*)\];$", book["matlab_code"], re.MULTILINE))
    for title, array in (book["matrices"] | book["vectors"]).items():
        rows = [[float(v) for v in row.split(",")] for row in found[title].split(";")]
        np.testing.assert_allclose(rows, np.atleast_2d(array), rtol=1e-9, strict=True)


def test_an_upload_with_markup_and_a_gap_is_filtered():
    name = r"<img src=x onerror=alert(1)> $\frac$"
    ms = np.delete(np.arange(0, 4000, 10), np.s_[200:220])
    ramp = 3 * ms / 1000 + np.random.default_rng(0).normal(0, 0.05, len(ms))
    rows = "".join(f"{t},{y:.4f}\n" for t, y in zip(ms, ramp, strict=True))
    book = with_log(uploading(f"time_ms,{name}\n{rows}"))
    book["smoother"].set(memory=30)
    result = book["smoother"].result

    assert book["channels"] == [name]
    assert book["log_step"] == pytest.approx(0.01)
    assert np.flatnonzero(np.isnan(result["y"])).tolist() == list(range(200, 220))
    assert np.sqrt(result["R"]) == pytest.approx(0.05, rel=0.2)
    np.testing.assert_allclose(result["estimate"].x[100:, 0], 0.03 * np.arange(100, 400), atol=0.05)
    assert book["smoother"]._repr_mimebundle_()[0]["image/png"]


def test_uneven_stamps_are_reported(capsys):
    book = with_log(uploading("t,y\n0,1\n1,2\n2,4\n3,5\n7,6\n8,8\n"))
    exec(next(source for source in SOURCES if "log_step = " in source), book)
    assert "uneven around a step of 1 s: 1 gap" in capsys.readouterr().out


def test_columns_share_one_grid_when_one_ends_early():
    book = with_log(uploading("t,a,b\n0,1,5\n1,2,6\n2,4,8\n3,,9\n"))
    both = np.c_[book["on_grid"]("a"), book["on_grid"]("b")]
    np.testing.assert_array_equal(both, [[1, 5], [2, 6], [4, 8], [np.nan, 9]])


def test_a_bad_upload_is_an_error_and_not_the_shipped_log():
    with pytest.raises(ValueError, match="empty"):
        with_log(uploading(""))


def test_logs_of_lab_equipment_load_and_filter(shared):
    folder = shared / "data" / "logs"
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        book = with_log(f"log_path = {str(folder / case['file'])!r}")
        assert len(book["logged"]) == case["rows"], case["file"]
        last = case["last"][-len(book["channels"]) :]
        for column, value in zip(book["channels"], last, strict=True):
            book["smoother"].set(column=column, memory=0.3)
            assert not book["smoother"].message, case["file"]
            y, estimate = (book["smoother"].result[key] for key in ("y", "estimate"))
            assert y[-1] == pytest.approx(value), case["file"]
            assert (
                abs(estimate.x[-1, 0] - value) <= 0.05 * np.nanmax(y) - 0.05 * np.nanmin(y) + 1e-9
            )
