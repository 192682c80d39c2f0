import re

import pytest

from abc_tune.errors import InputError
from abc_tune.tuning.inputs.space_file import load_space
from abc_tune.tuning.space import Range
from tests.tuning.inputs.space_samples import FILES


def load(folder, name, text=None):
    (folder / name).write_text(text or FILES[name])
    return load_space(name, folder, None, None)


def test_an_old_pcs_file_has_flags_defaults_and_conditions_that_all_must_hold(tmp_path):
    space = load(tmp_path, "old.pcs").space
    assert [p.range for p in space.parameters[2:]] == [Range(1, 9, True, True), Range(1e-5, 1, log=True)]
    assert space.default == {"method": "tabu", "restarts": "1", "depth": 3, "rate": 0.5}
    assert "depth" not in space.admit(space.default | {"restarts": "0"})
    assert space.admit(space.default | {"method": "plain"}) is None


@pytest.mark.parametrize(
    ("change", "active"),
    [
        ({}, "method effort depth @1:rate"),
        ({"effort": "medium"}, "method effort depth"),
        ({"effort": "low"}, "method effort @1:rate"),
        ({"method": "plain"}, "method depth @1:rate"),
    ],
)
def test_a_new_pcs_file_orders_ordinals_by_place_and_an_inactive_parent_differs(tmp_path, change, active):
    space = load(tmp_path, "new.pcs").space
    assert list(space.admit(space.default | change)) == active.split()


def test_configspace_json_keeps_types_conditions_and_relations(tmp_path):
    loaded = load(tmp_path, "space.json")
    space, default = loaded.space, loaded.space.default
    assert default == {"method": 3, "effort": "high", "depth": 3, "rate": 1.0, "fixed": True}
    assert "depth" not in space.admit(default | {"effort": "low", "rate": 4.0})
    assert "depth" in space.admit(default | {"effort": "low", "method": "None"})
    assert [space.admit(default | change) for change in ({"rate": 4.0}, {"method": "plain"})] == [None, None]
    assert "prior distributions of 'rate'" in loaded.notes[0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("b 1 2 3", "is not a line of a PCS file"),
        ("b [1, 5] [7]", "the default of b"),
        ("b {x, y} [z]", "'z' is not among the values of b"),
        ("a {x} [x]", "given twice"),
        ("a | c in {x}", "unknown parameter 'c'"),
        ("{a=z}", "'z' is not among the values of a"),
        ("a | a == x", "cycle"),
    ],
)
def test_a_fault_in_a_pcs_file_is_named_with_its_line(tmp_path, line, message):
    with pytest.raises(InputError, match=rf"x\.pcs, line [12]: .*{re.escape(message)}"):
        load(tmp_path, "x.pcs", f"a {{x, y}} [x]\n{line}\n")
