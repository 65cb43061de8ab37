"""The web server's guards. 127.0.0.2 stands for any other --bind, and never leaves the machine."""

import contextlib
import select
import subprocess
import time
from urllib.parse import urlsplit

import pytest
from support.jack_server import PATIENCE
from support.program import BUILD, ROOT
from support.web import connect, fetch, fetch_json, post_head

PAGES = ROOT / "src/listening/pages"


@contextlib.contextmanager
def echo_pages(address):
    command = [BUILD / "tests/tools/echo_pages", address]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True) as process:
        yield process.stdout.readline().split()
    assert process.returncode == 0


@pytest.fixture(scope="module")
def urls():
    with echo_pages("127.0.0.1") as both:
        yield both


def test_each_role_gets_its_page_and_routes(urls):
    for role, url in zip(["participant", "experimenter"], urls):
        page = fetch(url)
        assert page.body == (PAGES / f"{role}.html").read_bytes()
        policy = page.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        assert "javascript" in fetch(f"{url}{role}.js").headers["Content-Type"]
        assert fetch_json(url + "api/echo", {"a": "ü<"}) == {"role": role, "body": {"a": "ü<"}}


def test_the_participant_has_no_way_to_the_experimenter(urls):
    root, own = urls
    secret = own.split("/")[-2]
    near_miss = secret[:-1] + ("0" if secret[-1] != "0" else "1")
    for path in ["experimenter", "experimenter.html", "experimenter.js", "experimenter/",
                 "experimenter//", f"experimenter/{near_miss}/", f"experimenter/{secret[:-1]}/",
                 "x/../experimenter.html", "%65xperimenter.html", "../Makefile"]:
        response = fetch(root + path)
        assert response.status in (400, 403, 404) and secret.encode() not in response.body, path
    assert "Set-Cookie" not in fetch(own).headers


@pytest.mark.parametrize(
    "headers",
    [{"Host": "foreign.invalid"}, {"Host": "localhost.foreign.invalid"}, {"Host": ""},
     {"Host": "127.0.0.1:80@foreign.invalid"}, {"Origin": "http://foreign.invalid"},
     {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}, {"Sec-Fetch-Site": "cross-site"},
     {"Origin": "http://foreign.invalid", "Access-Control-Request-Method": "POST"}],
)
def test_other_sites_are_refused(urls, headers):
    for url in urls:
        for response in (fetch(url, None, headers), fetch(url + "api/echo", {}, headers),
                         fetch(url + "api/echo", None, headers, "OPTIONS")):
            assert response.status == 403
            assert "Access-Control-Allow-Origin" not in response.headers


def test_localhost_and_tunnels_are_not_foreign(urls):
    headers = {"Host": "localhost:8000", "Origin": "http://localhost:8000"}
    assert fetch(urls[0] + "api/echo", {}, headers).status == 200


def test_another_bind_needs_the_token(urls):
    with echo_pages("127.0.0.2") as (printed, experimenter):
        root, token = printed.split("?token=")
        assert len(token) == 32 and urlsplit(experimenter).path != urlsplit(urls[1]).path
        for path in ["", "base.css", "?token=", f"?token={token}0", f"experimenter/{token}/"]:
            assert fetch(root + path).status == 403
        assert fetch(root + "api/echo", {}).status == 403
        assert fetch(printed, None, {"Host": "foreign.invalid"}).status == 403
        cookie = {"Cookie": fetch(printed).headers["Set-Cookie"].split(";")[0]}
        assert fetch_json(root + "api/echo", {}, cookie)["role"] == "participant"
        assert fetch(root + "experimenter/api/echo", {}, cookie).status == 403
        assert fetch(experimenter + "base.css").status == 200


def test_bad_requests_are_refused(urls):
    echo = urls[0] + "api/echo"
    for body in [b"{", b"[]", b'{"a":1,"a":2}', b'{"a":"\xff"}', b'{"a":' + b"[" * 60000]:
        assert fetch(echo, body).status == 400
    assert fetch(echo, b'{"a":' + b"[" * 2000 + b"]" * 2000 + b"}").status == 200
    assert fetch(echo, {}, {"Content-Type": "text/plain"}).status == 415
    assert fetch(echo).status == fetch(urls[0], b"", method="PUT").status == 405
    assert fetch(echo, b"{}".ljust(65536)).status == 200
    with connect(echo) as link:
        link.sendall(post_head(echo, 65537))
        assert link.recv(12) == b"HTTP/1.1 413"
    with contextlib.suppress(ConnectionError):
        assert fetch(urls[0], None, {"Padding": "x" * 20000}).status >= 400


def test_stalled_browsers_are_dropped_and_keep_nobody_out(urls):
    echo = urls[0] + "api/echo"
    with contextlib.ExitStack() as links:
        silent = [links.enter_context(connect(echo)) for _ in range(18)]
        trickling = [links.enter_context(connect(echo)) for _ in range(2)]
        trickling[0].sendall(b"GET / HTTP/1.1\r\nPadding: ")
        trickling[1].sendall(post_head(echo, 60000))
        assert fetch(echo, {}).status == 200
        waiting, deadline = set(silent + trickling), time.monotonic() + PATIENCE
        while waiting and time.monotonic() < deadline:
            waiting -= set(select.select(waiting, [], [], 0.2)[0])
            for link in waiting.intersection(trickling):
                with contextlib.suppress(ConnectionError):
                    link.send(b" ")
        assert not waiting
