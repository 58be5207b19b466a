from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from ltilab import read_log, sample_time

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "t",
    [
        np.arange(50) * 0.02,
        1.7e9 + np.arange(50) * 0.02,
        pd.date_range("2024-03-31 01:59:59.9", periods=50, freq="20ms", tz="Europe/Copenhagen"),
        np.arange(0, 1000, 20).astype("timedelta64[ms]"),
        [datetime(2024, 3, 12) + timedelta(milliseconds=20 * i) for i in range(5)],
        [timedelta(milliseconds=20 * i) for i in range(5)],
    ],
)
def test_even_stamps_pass_in_silence(t):
    assert sample_time(t) == pytest.approx(0.02, rel=1e-6)


@pytest.mark.parametrize(
    ("t", "finding"),
    [
        ([0, 1, 2, 7, 8, 9], "1 gap, the worst 5 s at row 3"),
        ([0, 1, 2, 2, 3, 4], "1 repeated stamp, the first at row 3"),
        ([0, 1, 2, 0, 1, 2], "1 backward step, the worst -2 s at row 3"),
        ([0, 1, 2.1, 3.05, 4, 5], "3 jittered steps, the worst 1.1 s at row 2"),
        ([0, 1, np.nan, 3, 4], "1 missing stamp, the first at row 2"),
    ],
)
def test_uneven_stamps_are_reported_and_do_not_bias_the_step(t, finding):
    with pytest.warns(UserWarning, match=finding):
        assert sample_time(t) == pytest.approx(1)


@pytest.mark.parametrize(("rate", "tick"), [(120, 1e-3), (10, 1.0), (700, 1e-3), (400, 1e-3)])
def test_stamps_from_a_coarse_clock_give_the_true_step(rate, tick):
    with pytest.warns(UserWarning, match="uneven"):
        step = sample_time(np.floor(np.arange(5000) / rate / tick) * tick)
    assert step == pytest.approx(1 / rate, rel=0.01)


def test_measured_log(shared):
    assert sample_time(read_log(shared / "data" / "imu_roll.csv")["time_s"]) == pytest.approx(
        0.0105
    )


@pytest.mark.parametrize(
    ("t", "error", "cause"),
    [
        ([1.0], ValueError, "two or more"),
        (np.zeros((3, 2)), ValueError, "one column"),
        ([3, 2, 1], ValueError, "do not rise"),
        ([1, 1, 1], ValueError, "do not rise"),
        ([0, np.inf], ValueError, "infinite"),
        (["01/02/2024", "02/02/2024"], TypeError, "left dates as text"),
    ],
)
def test_bad_stamps(t, error, cause):
    with pytest.raises(error, match=cause):
        sample_time(t)
