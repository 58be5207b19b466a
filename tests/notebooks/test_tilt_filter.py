"""Chapter 9's own tilt filter, on a recording that has an optical reference."""

import numpy as np
import pandas as pd
import pytest

from tests.notebooks import course

CELLS = course.code_cells(course.FOLDER / "09-kalman-filter.ipynb")
COLUMNS = ["time_s", "gyro_x_rad_s", "accel_y_m_s2", "accel_z_m_s2"]


def tagged(tag):
    (source,) = [cell.source for cell in CELLS if tag in cell.metadata.get("tags", [])]
    return source


@pytest.fixture(scope="module")
def swapped(shared):
    """The notebook's variables, after a reader changes the one line that names the log."""
    path = shared / "data" / "imu_roll.csv"
    line, rest = tagged("tilt-log").split("\n", 1)
    assert line.startswith("path, columns = ")
    own = f"path, columns = {str(path)!r}, {COLUMNS}\n{rest}"
    names, _ = course.run([CELLS[0].source, tagged("tilt-filter"), own])
    # The notebook's zero has the first axis pointing down; the reference's has it level.
    reference = pd.read_csv(path)["roll_true_rad"].to_numpy() + np.pi / 2
    return names, lambda angle: np.degrees(np.sqrt(np.mean((angle - reference) ** 2)))


def test_each_sensor_alone_has_the_error_that_comes_with_the_data(swapped):
    names, error = swapped
    assert error(names["angle"]) == pytest.approx(2.39, abs=0.005)
    assert error(names["summed"]) == pytest.approx(8.42, abs=0.005)


def test_the_walkers_tuning_beats_both_sensors(swapped):
    """(82), (83): on measured data, and tuned on another recording, the filter beats its inputs."""
    names, error = swapped
    estimate = names["tilt_filter"](names["angle"], names["rate"], names["h_log"])
    assert error(estimate.x[:, 0]) < min(error(names["angle"]), error(names["summed"]))


def test_a_smaller_R_gives_the_error_and_bias_that_come_with_the_data(swapped):
    names, error = swapped
    estimate = names["tilt_filter"](names["angle"], names["rate"], names["h_log"], R=3e-3)
    assert error(estimate.x[:, 0]) == pytest.approx(1.10, abs=0.005)
    assert estimate.x[-1, 1] == pytest.approx(0.0039, abs=5e-5)
