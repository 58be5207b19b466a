import json

import pytest

from tools import mutate
from tools._course import chapters
from tools._environment import ROOT

MISTAKES = mutate.mistakes()


@pytest.mark.parametrize("mistake", MISTAKES.values(), ids=MISTAKES)
def test_each_mistake_has_one_place_and_leaves_valid_code(mistake):
    assert (ROOT / mistake.file).read_text("utf-8").count(mistake.right) == 1
    assert mistake.wrong != mistake.right
    source = mutate.mutated(mistake)
    if mistake.file.endswith(".ipynb"):
        code = [cell for cell in json.loads(source)["cells"] if cell["cell_type"] == "code"]
        [source] = [text for cell in code if mistake.wrong in (text := "".join(cell["source"]))]
    compile(source, mistake.file, "exec")
    assert mistake.tests and all((ROOT / file).is_file() for file in mistake.tests)
    assert mistake.chapters and set(mistake.chapters) <= {int(p.name[:2]) for p in chapters()}


def test_the_tests_must_catch_all_and_nbval_four_in_five():
    assert mutate.enough(40, 32, 40)
    assert not mutate.enough(40, 31, 40)
    assert not mutate.enough(39, 40, 40)
