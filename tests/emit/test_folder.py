import errno
import json
import os
import resource
import signal

import pytest

from fxgen.emit.folder import refuse_unless_folder, replace_build
from fxgen.errors import InputError
from fxgen.pipeline import render_build
from fxgen.spec.load import load_spec
from support import contents, taps_spec


@pytest.fixture(scope="module")
def first():
    return render_build(load_spec(taps_spec([1, 2, 1], "first", export={"taps": ["csv"]})), report=False).files


@pytest.fixture(scope="module")
def second():
    return render_build(load_spec(taps_spec([1, 5, 1], "second")), report=False).files


def encoded(files):
    return {name: text.encode() for name, text in files.items()}


def edit_files(folder, **keys):
    manifest = json.loads((folder / "fxgen.json").read_text())
    manifest["files"] |= keys
    (folder / "fxgen.json").write_text(json.dumps(manifest))


def test_a_rebuild_clears_its_own_stale_files_and_keeps_the_users(tmp_path, first, second):
    replace_build(tmp_path, first | {"verification.json": "{}"})
    (tmp_path / "first_notes.txt").write_text("mine")
    replace_build(tmp_path, second)
    assert contents(tmp_path) == encoded(second) | {"first_notes.txt": b"mine"}


def test_a_wrapper_that_the_user_added_to_the_manifest_is_kept(tmp_path, first, second):
    replace_build(tmp_path, first)
    (tmp_path / "wrapper.v").write_text("module wrapper; endmodule")
    edit_files(tmp_path, verilog=["first.v", "wrapper.v"])
    replace_build(tmp_path, second)
    assert set(contents(tmp_path)) == {*second, "wrapper.v"}


@pytest.mark.parametrize("listed", ["../outside/kept.txt", "link/kept.txt"])
def test_nothing_outside_the_folder_is_deleted(tmp_path, first, second, listed):
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/kept.txt").write_text("mine")
    replace_build(tmp_path / "out", first)
    (tmp_path / "out/link").symlink_to(tmp_path / "outside")
    edit_files(tmp_path / "out", exports=[listed])
    replace_build(tmp_path / "out", second)
    assert (tmp_path / "outside/kept.txt").read_text() == "mine"


def test_a_users_file_of_the_same_name_is_not_overwritten(tmp_path, first):
    (tmp_path / "first.c").write_text("int main(void);")
    with pytest.raises(InputError, match=r"first\.c, which fxgen did not make"):
        replace_build(tmp_path, first)
    assert contents(tmp_path) == {"first.c": b"int main(void);"}


@pytest.mark.parametrize("damage", [os.remove, lambda path: path.write_text("<<<<<<< HEAD")])
def test_a_folder_can_be_built_again_without_its_manifest(tmp_path, first, damage):
    replace_build(tmp_path, first)
    damage(tmp_path / "fxgen.json")
    replace_build(tmp_path, first)
    assert contents(tmp_path) == encoded(first)


def test_an_export_that_became_the_input_is_neither_overwritten_nor_cleared(tmp_path, first, second):
    replace_build(tmp_path, first)
    inputs = [tmp_path / "." / "first_taps.csv"]
    with pytest.raises(InputError, match="its own input"):
        replace_build(tmp_path, first, inputs)
    replace_build(tmp_path, second, inputs)
    assert set(contents(tmp_path)) == {*second, "first_taps.csv"}


@pytest.mark.parametrize("earlier", [True, False])
def test_a_full_disk_changes_nothing(tmp_path, first, second, earlier):
    folder = tmp_path / "deep/out"
    if earlier:
        replace_build(folder, first)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(InputError, match="Nothing there was changed"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
        try:
            replace_build(folder, second)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before
    assert (tmp_path / "deep").exists() == earlier


def on_rename(monkeypatch, number, action):
    calls, replace = iter(range(1000)), os.replace

    def disturbed(source, target):
        if next(calls) == number:
            action()
        replace(source, target)

    monkeypatch.setattr(os, "replace", disturbed)


@pytest.mark.parametrize("step", range(9))
def test_a_failure_at_any_step_of_the_swap_is_undone(tmp_path, monkeypatch, first, second, step):
    def fail():
        raise OSError(errno.ENOSPC, "No space left on device")

    replace_build(tmp_path, first)
    on_rename(monkeypatch, step, fail)
    with pytest.raises(InputError, match="No space left"):
        replace_build(tmp_path, second)
    assert contents(tmp_path) == encoded(first)


@pytest.mark.parametrize("step", [0, 4, 8])
def test_ctrl_c_waits_for_the_swap(tmp_path, monkeypatch, first, second, step):
    replace_build(tmp_path, first)
    on_rename(monkeypatch, step, lambda: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        replace_build(tmp_path, second)
    signal.signal(signal.SIGINT, handler)
    assert contents(tmp_path) == encoded(second)


def test_a_file_in_the_folders_place_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken is not a folder"):
        refuse_unless_folder(tmp_path / "taken/out")
