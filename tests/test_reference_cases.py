"""Each published result and hard case that lies beside the checkout, judged by its own checker."""

import json
import runpy
from pathlib import Path

import pytest

FILES = sorted((Path(__file__).parents[2] / "shared" / "cases").glob("*.json"))
CASES = [case for file in FILES for case in json.loads(file.read_text(encoding="utf-8"))]


@pytest.fixture(scope="module")
def fault(shared):
    return runpy.run_path(str(shared / "cases" / "check.py"))["fault"]


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_reference_case(fault, case):
    assert fault(case) is None
