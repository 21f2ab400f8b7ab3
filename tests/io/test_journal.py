import subprocess
import sys
from unittest import mock

import pytest

from rcsp_fast import InputError
from rcsp_fast.io.journal import journal


def test_a_second_batch_is_kept_out(tmp_path):
    path = tmp_path / "out.jsonl"
    command = [sys.executable, "-m", "rcsp_fast", "batch", "--sizes", "5", "--output", path]
    with journal(path, {}):
        done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert (done.returncode, "another batch" in done.stderr, path.read_text()) == (2, True, "")


def test_the_lock_of_windows_against_a_stand_in(tmp_path):
    path, msvcrt = tmp_path / "out.jsonl", mock.Mock()
    with (
        mock.patch.object(sys, "platform", "win32"),
        mock.patch.dict(sys.modules, {"msvcrt": msvcrt, "fcntl": None}),
    ):
        for name, before in (("a", {}), ("b", {"a": "unknown"})):
            with journal(path, {}) as (done, append):
                assert {key: each["status"] for key, each in done.items()} == before
                append({"id": name, "status": "unknown", "options": {}})
        msvcrt.locking.assert_called_with(mock.ANY, msvcrt.LK_NBLCK, 1)
        msvcrt.locking.side_effect = PermissionError
        with pytest.raises(InputError, match="another batch"), journal(path, {}):
            pass
    assert [line[:1] for line in path.read_bytes().splitlines()] == [b"{", b"{"]
