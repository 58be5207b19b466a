"""Every explorer of every notebook, driven to the ends of its controls after Run All."""

import dis
import faulthandler
import traceback
from pathlib import Path

import pytest

import ltilab
from tests.notebooks import course


@pytest.fixture(scope="module", params=course.NOTEBOOKS, ids=lambda path: path.stem)
def found(request):
    # A hang ends the run with a traceback, and does not wait for the CI's limit.
    faulthandler.dump_traceback_later(600, exit=True, file=2)
    yield request.param, course.explorers(request.param)
    faulthandler.cancel_dump_traceback_later()


def checked_state(explorer):
    """The state, where any error must be a refusal that the library or the notebook worded."""
    if error := explorer._error:
        last = error.__traceback__
        while last.tb_next:
            last = last.tb_next
        code = last.tb_frame.f_code
        ours = code.co_filename.startswith(("<cell>", str(Path(ltilab.__file__).parent)))
        raised = dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"
        report = "".join(traceback.format_exception(error))
        assert isinstance(error, ValueError) and ours and raised, f"{explorer.values}\n{report}"
    else:
        assert explorer._scene.panels
    return course.state(explorer)


def test_each_explorer_is_shown_and_has_presets(found):
    path, explorers = found
    outputs = [out.get("data", {}) for cell in course.code_cells(path) for out in cell.outputs]
    stills = [data["text/plain"] for data in outputs if "image/png" in data]
    assert explorers
    for explorer, _ in explorers:
        assert any(text.startswith(explorer._alt) for text in stills), explorer._alt
        assert explorer._presets, explorer._alt


def test_later_cells_leave_each_explorer_as_it_started(found):
    """An explorer reads the notebook's variables, so a later cell must not reuse their names."""
    for explorer, first in found[1]:
        explorer.reset()
        assert explorer._error is None, explorer.message
        assert course.state(explorer) == first, explorer._alt


def test_each_control_changes_the_result(found):
    for explorer, _ in found[1]:
        for name, control in explorer._controls.items():
            # Some controls matter only in some cases, which a preset must then show.
            for preset in [None, *explorer._presets]:
                explorer.reset(preset)
                seen = []
                for value in course.ends(control):
                    explorer.set(**{name: value})
                    seen.append(checked_state(explorer))
                if any(state != seen[0] for state in seen):
                    break
            else:
                pytest.fail(f"{name} changes nothing in: {explorer._alt}")


def test_each_preset_shows_a_case_of_its_own(found):
    for explorer, _ in found[1]:
        seen = []
        for preset in explorer._presets:
            explorer.reset(preset)
            state = checked_state(explorer)
            assert state not in seen, f"{preset} in: {explorer._alt}"
            seen.append(state)


def test_all_controls_at_one_end_together(found):
    for explorer, _ in found[1]:
        for end in (0, -1):
            explorer.set(**{name: course.ends(c)[end] for name, c in explorer._controls.items()})
            checked_state(explorer)
