"""Files are written whole or not at all, and JSON is strict."""

import json
import math

import pytest

from bayes_rmax.support.files import atomic, json_text


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def half_write():
        with atomic(tmp_path / "a.txt") as scratch:
            scratch.write_text("ne")
            raise KeyboardInterrupt

    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        half_write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_what_is_not_finite_is_null():
    text = json_text({"a": [1.5, math.inf, {"b": math.nan}]})
    assert json.loads(text, parse_constant=pytest.fail) == {"a": [1.5, None, {"b": None}]}
