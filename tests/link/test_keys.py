"""`stalc keys`, and what a machine makes of the folder that it is given."""

import os
import shutil
import ssl
import stat

import pytest

from stalc.cli.main import main
from stalc.core.errors import InputError
from stalc_ros.link.keys import AUTHORITY, BASE, find_keys, make_keys


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def stalc_keys(*words):
    with pytest.raises(SystemExit) as ended:
        main(["keys", *map(str, words)])
    return ended.value.code


def test_one_command_gives_each_machine_a_folder_that_only_its_owner_can_read(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("HOME", str(tmp_path))
    umask = os.umask(0)
    try:
        assert stalc_keys("alpha", "base") == 0
    finally:
        os.umask(umask)
    folder = tmp_path / ".stalc" / "keys"
    assert {path.name for path in folder.iterdir()} == {AUTHORITY, BASE, "alpha", "base"}
    assert {stat.S_IMODE(p.stat().st_mode) for p in (folder, *folder.rglob("*"))} == {0o600, 0o700}
    secrets = [data for data in contents(folder).values() if b"PRIVATE KEY" in data]
    assert len(set(secrets)) == len(secrets) == 4


def test_adding_a_robot_changes_no_key_that_exists(tmp_path, capsys):
    make_keys(tmp_path, ["alpha"])
    before = contents(tmp_path)
    assert stalc_keys("alpha", "bravo", "--out", tmp_path) == 0
    assert before.items() < contents(tmp_path).items()
    assert f"Wrote {tmp_path / 'bravo'}" in capsys.readouterr().out
    assert (tmp_path / "bravo/team.pem").read_bytes() == before[tmp_path / "alpha/team.pem"]
    assert find_keys(tmp_path, "bravo") == tmp_path / "bravo"


def test_no_second_team_is_mixed_into_a_folder(tmp_path):
    make_keys(tmp_path, ["alpha"])
    shutil.rmtree(tmp_path / AUTHORITY)
    before = contents(tmp_path)
    with pytest.raises(InputError, match="Put that folder back"):
        make_keys(tmp_path, ["bravo"])
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["../alpha", BASE, AUTHORITY, "", "two words"])
def test_a_name_that_no_robot_can_have_writes_nothing(tmp_path, name):
    with pytest.raises(InputError):
        make_keys(tmp_path / "keys", ["alpha", name])
    assert not list(tmp_path.iterdir())


def test_a_wrong_clock_is_within_a_certificates_life(tmp_path):
    make_keys(tmp_path, ["alpha"])
    for name in ("certificate.pem", "team.pem"):
        read = ssl._ssl._test_decode_cert(str(tmp_path / "alpha" / name))
        assert ssl.cert_time_to_seconds(read["notBefore"]) <= 0
        assert ssl.cert_time_to_seconds(read["notAfter"]) > 2**33


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda own, _: shutil.rmtree(own), "stalc keys.*--insecure"),
        (lambda own, _: (own / "key.pem").chmod(0o644), "chmod"),
        (lambda own, _: (own / "key.pem").write_text("-----BEGIN"), "damaged"),
        (lambda own, _: (own / "certificate.pem").unlink(), "cannot read.*certificate.pem"),
        (lambda own, other: shutil.copy(other / "key.pem", own), "key.pem does not go with"),
        (lambda own, other: shutil.copy(other / "team.pem", own), "team.pem does not go with"),
    ],
)
def test_keys_that_cannot_be_used_are_refused_with_the_cause(tmp_path, harm, message):
    for team in ("own", "other"):
        make_keys(tmp_path / team, ["alpha"])
    harm(tmp_path / "own/alpha", tmp_path / "other/alpha")
    with pytest.raises(InputError, match=message):
        find_keys(tmp_path / "own", "alpha")
