import errno
import itertools
import os
import signal
from pathlib import Path

import pytest

from emtfit import InputError, limits
from emtfit.files import mend_folder, read_bytes, write_files
from support.folders import snapshot

FAULTS = [
    (OSError(errno.ENOSPC, "No space left on device"), InputError),
    (KeyboardInterrupt(), KeyboardInterrupt),
]


@pytest.fixture
def replacement(tmp_path):
    """Two files to replace, one to add and one to remove."""
    for name in ("a", "c", "stale", "unrelated"):
        (tmp_path / name).write_text(f"old {name}", encoding="ascii")
    return {tmp_path / "stale": None} | {tmp_path / name: f"new {name}" for name in "abc"}


def fail_once(monkeypatch, owner, name, call, fault):
    original, calls = getattr(owner, name), itertools.count()

    def failing(*arguments):
        if next(calls) == call:
            raise fault
        return original(*arguments)

    monkeypatch.setattr(owner, name, failing)


def test_files_are_replaced_and_nothing_else_is_left(replacement, tmp_path):
    write_files(replacement, force=True)
    assert snapshot(tmp_path) == {"a": b"new a", "b": b"new b", "c": b"new c", "unrelated": b"old unrelated"}


def test_content_may_arrive_in_pieces_and_fail_on_the_way(tmp_path):
    write_files({tmp_path / "long": (bytes([byte]) for byte in b"abc")})
    with pytest.raises(ZeroDivisionError):
        write_files({tmp_path / "long": (bytes(1 // size) for size in (1, 0))}, force=True)
    assert snapshot(tmp_path) == {"long": b"abc"}


@pytest.mark.parametrize("name", ["a", "stale"])
def test_an_input_is_neither_overwritten_nor_removed_under_another_name(replacement, tmp_path, name):
    (tmp_path / "link").hardlink_to(tmp_path / name)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="this is an input"):
        write_files(replacement, inputs=["a catalogue name", tmp_path / "link"], force=True)
    assert snapshot(tmp_path) == before


def test_text_is_utf8_with_its_own_line_ends(tmp_path):
    write_files({tmp_path / "new folder" / "é.txt": "Ω\n\r\n", tmp_path / "raw": b"\xff"})
    assert snapshot(tmp_path) == {"new folder/é.txt": b"\xce\xa9\n\r\n", "raw": b"\xff"}


@pytest.mark.parametrize(("fault", "raised"), FAULTS, ids=["full disk", "ctrl-c"])
@pytest.mark.parametrize(
    ("owner", "step", "call"), [(os, "fsync", n) for n in range(4)] + [(Path, "replace", n) for n in range(6)]
)
def test_a_fault_at_any_step_leaves_the_folder_as_it_was(
    replacement, tmp_path, monkeypatch, owner, step, call, fault, raised
):
    before = snapshot(tmp_path)
    fail_once(monkeypatch, owner, step, call, fault)
    with pytest.raises(raised):
        write_files(replacement, force=True)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("target", "cause"),
    [(".", "it is a folder"), ("a/inside", "a is a file, not a folder"), ("x" * 300, "cannot be written")],
    ids=["folder", "under a file", "long name"],
)
def test_an_impossible_target_is_named_and_nothing_is_written(replacement, tmp_path, target, cause):
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=cause):
        write_files(replacement | {tmp_path / target: "text"}, force=True)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent", "no such file"),
        (".", "a folder"),
        ("empty", "is empty"),
        ("x" * 300, "cannot be read|no such file"),
    ],
    ids=["absent", "folder", "empty", "long name"],
)
def test_an_unreadable_file_is_named_with_the_cause(tmp_path, name, cause):
    (tmp_path / "empty").touch()
    with pytest.raises(InputError, match=cause) as caught:
        read_bytes(tmp_path / name)
    assert str(caught.value).startswith(str(tmp_path / name))


def test_a_file_is_read_up_to_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.Limit("bytes", 1000))
    path = tmp_path / "data"
    path.write_bytes(bytes(1000))
    assert read_bytes(path) == bytes(1000)
    path.write_bytes(bytes(1001))
    with pytest.raises(InputError, match="data: 1,001 bytes is more than the limit of 1,000"):
        read_bytes(path)


OLD = {name: f"old {name}".encode() for name in ("a", "c", "stale", "unrelated")}
NEW = {"a": b"new a", "b": b"new b", "c": b"new c", "unrelated": b"old unrelated"}
posix_only = pytest.mark.skipif(os.name != "posix", reason="forks a process to be killed")


def killed(work, at, failing_rename=None):
    """Do ``work`` in a process that is killed before its step number ``at``. Return whether it was."""
    if pid := os.fork():
        return os.WIFSIGNALED(os.waitpid(pid, 0)[1])
    try:
        steps, patch = itertools.count(), pytest.MonkeyPatch()
        if failing_rename is not None:
            fail_once(patch, os, "replace", failing_rename, PermissionError(errno.EACCES, "in use"))
        for name in ("fsync", "replace", "unlink"):

            def step(*arguments, original=getattr(os, name)):  # noqa: B008
                if next(steps) == at:
                    os.kill(os.getpid(), signal.SIGKILL)
                return original(*arguments)

            patch.setattr(os, name, step)
        work()
    finally:
        os._exit(0)


@posix_only
@pytest.mark.parametrize("failing_rename", [None, 4], ids=["writing", "undoing"])
@pytest.mark.parametrize("second_kill", [0, 1, 2, 99])
def test_a_kill_at_any_step_is_mended_to_all_or_none(replacement, tmp_path, failing_rename, second_kill):
    results = []
    for at in itertools.count():
        for path in tmp_path.iterdir():
            path.unlink()
        for name, content in OLD.items():
            (tmp_path / name).write_bytes(content)
        if not killed(lambda: write_files(replacement, force=True), at, failing_rename):
            break
        if killed(lambda: mend_folder(tmp_path), second_kill):
            assert "has been mended" in mend_folder(tmp_path)[0]
        results.append(snapshot(tmp_path))
        assert results[-1] in (OLD, NEW), at
        assert mend_folder(tmp_path) == ()
    assert len(results) > 12 and OLD in results and NEW in results


@posix_only
def test_mending_spares_a_file_that_the_user_has_changed_since(replacement, tmp_path):
    assert killed(lambda: write_files(replacement, force=True), 4)
    for name in ("c", "stale"):
        (tmp_path / name).write_bytes(b"mine")
    write_files({tmp_path / "next": "run"})
    assert snapshot(tmp_path) == NEW | {"c": b"mine", "stale": b"mine", "next": b"run"}


def test_a_write_in_progress_is_not_taken_for_a_killed_one(tmp_path):
    def slow():
        yield b"first"
        write_files({tmp_path / "b": "second"})

    write_files({tmp_path / "a": slow()})
    assert snapshot(tmp_path) == {"a": b"first", "b": b"second"}


def test_a_journal_cannot_name_a_file_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / ".emtfit-1.journal").write_text('[["../mine", false, null], ["..", true, null]]')
    (tmp_path / "out" / ".emtfit-1-0-new.tmp").write_text("other")
    mend_folder(tmp_path / "out")
    assert snapshot(tmp_path) == {}
