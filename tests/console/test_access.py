"""Who reaches the console, and what it says to bad input, through the real command."""

import datetime
import http.client
import ipaddress
import json
import shutil
import socket
import ssl
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from websocket import WebSocketBadStatusException, create_connection

from stalc.cli.main import main
from stalc.console.access import Access
from stalc_ros.common.workspace import CHECKOUT
from tests.console.operator import PATIENCE, Console
from tests.ros.yard import at, write_mission


def get(port, path="/", context=None, **headers):
    secure = {"context": context} if context else {}
    kind = http.client.HTTPSConnection if context else http.client.HTTPConnection
    connection = kind("127.0.0.1", port, timeout=PATIENCE, **secure)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.headers, response.read().decode()


def opens(port, query="", **headers):
    try:
        return create_connection(f"ws://127.0.0.1:{port}/socket{query}", PATIENCE, **headers)
    except WebSocketBadStatusException:
        return None


def hear(line, wanted):
    """The next message of which that is true."""
    while not wanted(message := json.loads(line.recv())):
        pass
    return message


def test_it_listens_on_loopback_and_answers_no_other_site_or_name(console, tmp_path):
    server = console(write_mission(tmp_path))
    listening = psutil.Process(server.process.pid).net_connections()
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
    status, headers, text = get(server.port)
    assert (status, headers["Content-Security-Policy"]) == (200, "frame-ancestors 'none'")
    assert "default-src 'none'; connect-src 'self'" in text
    assert get(server.port, Host="localhost:9000")[0] == 200  # As through an SSH tunnel.
    for name in ("other.example", "127.0.0.1.example", "192.0.2.1"):
        assert get(server.port, Host=f"{name}:{server.port}")[0] == 403
        assert not opens(server.port, host=name, origin=f"http://{name}")
    for origin in ("http://other.example", "null", f"http://127.0.0.1:{server.port + 1}"):
        assert not opens(server.port, origin=origin)


def test_bad_requests_are_refused_and_a_worker_that_dies_comes_back_with_its_edits(
    console, tmp_path
):
    server = console(write_mission(tmp_path))
    line = opens(server.port)
    layout = hear(line, lambda said: said.get("value") and "layout" in said["value"])["value"][
        "layout"
    ]

    def ask(do, mode="plan", **more):
        line.send(json.dumps({"id": 7, "mode": mode, "do": do, **more}))
        answer = hear(line, lambda said: "id" in said)
        return answer["text"] if not answer["done"] else True

    assert ask("add", key="observer", positions=[at(5, 5)]) is True
    assert ask("remove", name="observers.0", layout=layout) is True
    assert "changed elsewhere" in ask("remove", name="observers.0", layout=layout)
    assert "no field" in ask("fill_in", name="planner", key="method", text="x", layout=layout + 1)
    assert "no folder" in ask("save", name="../mission.yaml")
    assert "three corners" in ask("add", key="slow", positions=[])
    assert "no rehearsal" in ask("pause", "rehearse")
    assert "cannot operate" in ask("pause", "operate")

    psutil.Process(server.process.pid).children()[0].kill()
    assert "status -9" in hear(line, lambda said: said.get("channel") == "plan/ended")["value"]
    assert ask("restart") is True
    hear(line, lambda said: said.get("channel") == "plan/draft" and said["value"])
    assert ask("save") is True
    assert f"[{at(5, 5)[0]}, {at(5, 5)[1]}]" in (tmp_path / "mission.yaml").read_text()
    line.send("{")
    hear_to_the_end = iter(line.recv, "")
    assert all("id" not in json.loads(said) for said in hear_to_the_end)


def on_every_address():
    server = Console(Path.cwd(), "mission.yaml", "--host", "0.0.0.0")
    try:
        query = f"?{urlsplit(server.address).query}"
        assert len(query) > 30
        for given in (query, "", query[:-1], "?token=%C3%BC", "?token=%FF"):
            assert (get(server.port, f"/{given}")[0] == 200) == (given == query)
            assert bool(opens(server.port, given)) == (given == query)
        assert get(server.port, f"/{query}", Host="192.0.2.1")[0] == 200
        assert get(server.port, f"/{query}", Host="other.example")[0] == 403
    finally:
        said = server.end()
    assert "--certificate" in said
    assert query[7:-1] not in said


def test_beyond_loopback_the_page_and_its_socket_need_the_token(tmp_path):
    """In a network of its own, which has no address but loopback's."""
    alone = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("needs a network namespace")
    code = f"import sys; sys.path += [{str(CHECKOUT)!r}]; import tests.console.test_access as t"
    words = [*alone, sys.executable, "-c", f"{code}; t.on_every_address()"]
    done = subprocess.run(words, cwd=write_mission(tmp_path).parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_certificate_gives_https(console, tmp_path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=base")
    now, here = (
        datetime.datetime.now(datetime.UTC),
        x509.IPAddress(ipaddress.ip_address("127.0.0.1")),
    )
    hour, pem = datetime.timedelta(hours=1), serialization.Encoding.PEM
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - hour, now + hour)
    signed = builder.add_extension(x509.SubjectAlternativeName([here]), False).sign(
        key, hashes.SHA256()
    )
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (tmp_path / "base.pem").write_bytes(private + signed.public_bytes(pem))
    server = console(write_mission(tmp_path), "--certificate", "base.pem")
    trusting = ssl.create_default_context(cadata=signed.public_bytes(pem).decode())
    assert (server.address[:6], get(server.port, context=trusting)[0]) == ("https:", 200)


def test_an_address_of_version_6_is_bracketed():
    assert Access("::1", "").address("http", 80) == "http://[::1]:80/"
    assert Access("::1", "").refusal("[::1]", "") == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["none.yaml"], "none.yaml does not exist"),
        (["none.tif"], "none.tif"),
        (["broken.yaml"], "broken.yaml, line"),
        (["mission.yaml", "--simulation"], "need --ros"),
        (["mission.yaml", "--ground", "dtm.tif"], "--ground goes with"),
        (["mission.yaml", "--certificate", "dtm.tif"], "PEM"),
        (["mission.yaml", "--port", "TAKEN"], "already in use"),
    ],
)
def test_bad_input_is_refused_before_anything_is_served(
    words, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(write_mission(tmp_path).parent)
    (tmp_path / "broken.yaml").write_text("terrain: [\n")
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit) as ended:
        main(["console", *(word.replace("TAKEN", str(taken.getsockname()[1])) for word in words)])
    assert (ended.value.code, message in capsys.readouterr().err) == (2, True)
