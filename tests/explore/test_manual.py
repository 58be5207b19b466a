import re
from pathlib import Path

from tests.notebooks import course


def test_the_examples_in_the_manual_run():
    page = (Path(__file__).parents[2] / "docs" / "explorers.md").read_text("utf-8")
    _, found = course.run(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    assert len(found) == 2
    for explorer, _ in found:
        assert abs(explorer.result["h"][-1] - 0.01) < 1e-4
