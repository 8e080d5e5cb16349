import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ledtrace.engine import library
from ledtrace.hosts import install

BUNDLED = library.BUNDLED_DECODERS
DECODERS = sorted(path.parent.name for path in BUNDLED.glob("*/pd.py"))


def tree(folder):
    """Everything under a folder: each file's content, each link's target, None for a folder."""
    return {
        path.relative_to(folder).as_posix(): (
            os.readlink(path) if path.is_symlink() else path.read_bytes() if path.is_file() else None
        )
        for path in folder.rglob("*")
    }


def put(path, text="theirs"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test may reach the real user's folders."""
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path / "ProgramData"))
    for name in ("XDG_DATA_HOME", "SIGROKDECODE_DIR", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "home"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "decoders").mkdir()
    return tmp_path / "decoders"


@pytest.fixture
def older_release(cli, folder, tmp_path, monkeypatch):
    """Installed, with one module that differs, one that is gone since, and a decoder that is gone."""
    old = shutil.copytree(BUNDLED, tmp_path / "old")
    for name in ("a6282/pd.py", "a6282/gone.py", "dropped/__init__.py"):
        put(old / name, "# old")
    with monkeypatch.context() as patch:
        patch.setattr(library, "BUNDLED_DECODERS", old)
        assert cli("install", "--dir", folder).status == 0
    put(folder / "dropped/__pycache__/__init__.cpython-34.pyc")


@pytest.fixture
def sigrok(sigrok_cli):
    def run(*arguments):
        done = subprocess.run([sigrok_cli, *arguments], capture_output=True, text=True, check=True)
        assert done.stderr == ""
        return done.stdout

    return run


def listed(sigrok):
    return {line.split()[0] for line in sigrok("-L").split("protocol decoders:")[1].strip().splitlines()}


@pytest.mark.parametrize("with_own_common", [False, True])
def test_sigrok_cli_loads_them_in_silence_and_uninstall_leaves_nothing(cli, home, sigrok, with_own_common):
    folder = home / ".local/share/libsigrokdecode/decoders"
    stock = listed(sigrok)
    if with_own_common:
        theirs = next(path / "common" for path in library.system_folders() if path.is_dir())
        shutil.copytree(theirs, folder / "common")
        put(folder / "common/__init__.py", "import sigrokdecode")
        assert listed(sigrok) == stock
    before = tree(folder).keys()
    assert cli("install").status == 0
    assert listed(sigrok) == stock | set(DECODERS)
    capture = Path(__file__).parents[2] / "test_captures/firmware/sempulse_lg_leds_sc654.sr"
    assert "sc644-1: " in sigrok("-i", capture, "-P", "sempulse:spif=SPIF,sc644")
    assert list(folder.glob("common/ledlib/__pycache__/*.pyc"))
    assert cli("uninstall").status == 0
    assert tree(folder).keys() == before


def test_a_file_system_that_lists_common_first_causes_no_complaint(cli, folder, sigrok, monkeypatch):
    stock = listed(sigrok)
    with monkeypatch.context() as patch:
        patch.setattr(os, "listdir", lambda path: ["common", *DECODERS])
        assert cli("install", "--dir", folder).status == cli("install", "--dir", folder).status == 0
    # Alone, it is first on every file system.
    for decoder in DECODERS:
        shutil.rmtree(folder / decoder)
    monkeypatch.setenv("SIGROKDECODE_DIR", str(folder))
    assert listed(sigrok) == stock
    assert cli("uninstall", "--dir", folder).err == "" and tree(folder) == {}


@pytest.mark.parametrize(
    ("platform", "xdg", "data"),
    [
        ("linux", None, "home/.local/share"),
        ("linux", "xdg", "xdg"),
        ("darwin", None, "home/.local/share"),
        ("win32", None, "ProgramData"),
    ],
)
def test_the_default_folder_is_one_that_glib_names(cli, tmp_path, monkeypatch, platform, xdg, data):
    if xdg:
        monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / xdg))
    monkeypatch.setattr(library, "sys", type("sys", (), {"platform": platform, "modules": sys.modules}))
    folder = tmp_path / data / "libsigrokdecode/decoders"
    assert str(folder) in cli("install").out
    assert sorted(path.name for path in folder.iterdir()) == sorted([*DECODERS, "common"])
    assert (folder / "common/__init__.py").exists() == (os.listdir(folder)[0] == "common")
    assert cli("uninstall").status == 0 and tree(folder) == {}


def test_installing_twice_changes_nothing_and_mends_a_missing_file(cli, folder):
    cli("install", "--dir", folder)
    once = tree(folder)
    assert once["dm163/pd.py"] == (BUNDLED / "dm163/pd.py").read_bytes()
    (folder / "dm163/pd.py").unlink()
    assert cli("install", "--dir", folder).status == 0
    assert tree(folder) == once


def test_an_upgrade_equals_a_fresh_install(cli, folder, tmp_path, older_release):
    put(folder / "a6282/__pycache__/pd.cpython-34.pyc")
    assert cli("install", "--dir", folder).status == cli("install", "--dir", tmp_path / "fresh").status == 0
    assert tree(folder) == tree(tmp_path / "fresh")


def test_an_upgrade_keeps_a_stale_file_that_was_edited(cli, folder, older_release):
    edited = put(folder / "a6282/gone.py")
    assert str(edited) in cli("install", "--dir", folder).err
    assert edited.read_text() == "theirs"


def test_uninstall_removes_an_older_release(cli, folder, older_release):
    assert cli("uninstall", "--dir", folder).status == 0
    assert tree(folder) == {}


@pytest.mark.parametrize("then", ["install", "uninstall"])
def test_an_interrupted_upgrade_can_be_finished_or_undone(cli, folder, older_release, monkeypatch, then):
    def write(path, content, write=install._write):
        if path.parent.name == "sc644":
            raise KeyboardInterrupt
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(install, "_write", write)
        assert cli("install", "--dir", folder).status == 130
    assert cli(then, "--dir", folder).status == 0
    cli("uninstall", "--dir", folder)
    assert tree(folder) == {}


@pytest.mark.parametrize(
    "name", ["dm163/pd.py", "sc644/__init__.py", "dm163", "dm163.py", "common", "common/ledlib/host.py"]
)
def test_a_foreign_file_in_the_way_is_a_refusal_that_changes_nothing(cli, folder, name):
    put(folder / name)
    before = tree(folder)
    refusal = cli("install", "--dir", folder)
    assert refusal.status == 2 and str(folder / name) in refusal.err
    assert "Nothing" in cli("uninstall", "--dir", folder).out
    assert tree(folder) == before


def test_a_copy_that_install_did_not_make_is_not_ours(cli, tmp_path):
    checkout = shutil.copytree(BUNDLED, tmp_path / "another checkout")
    before = tree(checkout)
    assert cli("install", "--dir", checkout).status == 2
    cli("uninstall", "--dir", checkout)
    assert tree(checkout) == before


def test_an_edited_file_stops_install_and_survives_uninstall(cli, folder):
    cli("install", "--dir", folder)
    edited = put(folder / "a6282/pd.py")
    before = tree(folder)
    assert f"{edited}: changed" in cli("install", "--dir", folder).err
    assert tree(folder) == before
    assert str(edited) in cli("uninstall", "--dir", folder).err
    assert tree(folder) == {"a6282": None, "a6282/pd.py": b"theirs"}


def test_added_files_and_the_hosts_own_survive_both(cli, folder):
    for name in ("common/__init__.py", "common/__pycache__/__init__.cpython-34.pyc", "spi/pd.py"):
        put(folder / name)
    theirs = tree(folder)
    cli("install", "--dir", folder)
    added = ["dm163/notes.txt", "dm163/__pycache__/mine.cpython-34.pyc", "common/ledlib/mine.py"]
    for name in added:
        put(folder / name)
    assert cli("install", "--dir", folder).status == 0
    assert "notes.txt" in cli("uninstall", "--dir", folder).err
    left = {name: content for name, content in tree(folder).items() if content}
    assert left == {name: b"theirs" for name in [*added, *theirs] if (folder / name).is_file()}
    assert set(added) <= set(left) and theirs.items() <= tree(folder).items()


@pytest.mark.parametrize("name", ["a6282", "a6282/pd.py", "common", "common/ledlib", install.RECORD])
@pytest.mark.parametrize("dangling", [False, True])
def test_a_link_is_neither_followed_nor_replaced(cli, folder, tmp_path, name, dangling):
    cli("install", "--dir", folder)
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    (folder / name).rename(elsewhere / "moved")
    (folder / name).symlink_to(elsewhere / ("missing" if dangling else "moved"))
    before, outside = tree(folder), tree(elsewhere)
    assert cli("install", "--dir", folder).status == 2
    assert tree(folder) == before
    assert cli("uninstall", "--dir", folder).status == 0
    assert (folder / name).is_symlink() and tree(elsewhere) == outside


def test_the_folder_itself_may_be_a_link(cli, folder, tmp_path):
    (tmp_path / "link").symlink_to(folder)
    assert cli("install", "--dir", tmp_path / "link").status == 0 and (folder / "a6282/pd.py").is_file()
    assert cli("uninstall", "--dir", tmp_path / "link").status == 0 and tree(folder) == {}


@pytest.mark.parametrize("command", ["install", "uninstall"])
@pytest.mark.parametrize("inside", ["", "common", "../link"])
def test_our_own_decoders_folder_is_refused(cli, tmp_path, monkeypatch, command, inside):
    own = shutil.copytree(BUNDLED, tmp_path / "own")
    (tmp_path / "link").symlink_to(own)
    monkeypatch.setattr(library, "BUNDLED_DECODERS", own)
    before = tree(own)
    refusal = cli(command, "--dir", own / inside)
    assert refusal.status == 2 and "own copy" in refusal.err
    assert tree(own) == before


@pytest.mark.parametrize("command", ["install", "uninstall"])
@pytest.mark.parametrize("record", ["{", "[]", json.dumps({"files": {"../outside.py": []}})])
def test_a_damaged_record_is_a_refusal(cli, folder, command, record):
    cli("install", "--dir", folder)
    put(folder / install.RECORD, record)
    before = tree(folder)
    refusal = cli(command, "--dir", folder)
    assert refusal.status == 2 and "damaged" in refusal.err
    assert tree(folder) == before


@pytest.mark.parametrize("command", ["install", "uninstall"])
def test_one_read_only_folder_stops_everything(cli, folder, older_release, monkeypatch, command):
    # Permissions do not bind root, who often runs the tests.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "sc644")
    before = tree(folder)
    refusal = cli(command, "--dir", folder)
    assert refusal.status == 2 and "permission" in refusal.err
    assert tree(folder) == before


@pytest.mark.parametrize("below", ["", "below"])
def test_a_file_is_no_folder(cli, tmp_path, below):
    refusal = cli("install", "--dir", put(tmp_path / "file") / below)
    assert refusal.status == 2 and "file" in refusal.err
