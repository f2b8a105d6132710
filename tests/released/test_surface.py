"""What a release offered may grow, but never shrink. Each has a file here, named by its commit and never changed."""

import json
from pathlib import Path

import pytest
from released import surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))}


@pytest.mark.parametrize("release", RELEASES)
def test_python_names_keep_their_parameters_and_new_ones_are_optional(release):
    today = surface.python_names()
    for name, parameters in RELEASES[release]["python"].items():
        assert today[name][: len(parameters)] == parameters, name
        assert all(default is not None for _, _, default in today[name][len(parameters) :]), name


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("part", ["commands", "settings"])
def test_flags_keys_and_their_choices_stay(part, release):
    today = getattr(surface, part)()
    for name, words in RELEASES[release][part].items():
        assert set(words) <= set(today[name]), name


@pytest.mark.slow
def test_targets_result_files_and_their_leading_columns_stay(tmp_path):
    surface.write_inputs(tmp_path)
    rules, today = set(surface.rules(tmp_path)), surface.result_files(tmp_path)
    for commit, release in RELEASES.items():
        assert set(release["rules"]["all"]) <= rules, commit
        for name, columns in release["files"].items():
            assert today[name][: len(columns)] == columns, (commit, name)
