"""What the last release offered may grow, but never shrink. surface.json changes only at a release."""

import json
from pathlib import Path

import pytest
from released import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text())


def test_python_names_keep_their_parameters_and_new_ones_are_optional():
    today = surface.python_names()
    for name, parameters in RELEASED["python"].items():
        assert today[name][: len(parameters)] == parameters, name
        assert all(default is not None for _, _, default in today[name][len(parameters) :]), name


@pytest.mark.parametrize("part", ["commands", "settings"])
def test_flags_keys_and_their_choices_stay(part):
    today = getattr(surface, part)()
    for name, words in RELEASED[part].items():
        assert set(words) <= set(today[name]), name


def test_targets_result_files_and_their_leading_columns_stay(tmp_path):
    surface.write_inputs(tmp_path)
    assert set(RELEASED["rules"]["all"]) <= set(surface.rules(tmp_path))
    today = surface.result_files(tmp_path)
    for name, columns in RELEASED["files"].items():
        assert today[name][: len(columns)] == columns, name
