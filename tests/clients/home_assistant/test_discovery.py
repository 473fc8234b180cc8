"""Zeroconf, inside a network namespace, so that nothing is announced on a real network."""

import shlex
import subprocess
import sys

import pytest
from support.programs import RECOGNIZERCTL, recognizerctl

pytest.importorskip("zeroconf")

ISOLATED = ["unshare", "--net", "--map-root-user", "sh", "-ec"]
NETWORK = """ip link set lo up; ip link add near type veth peer name far; ip address add 192.0.2.7/24 dev near
ip link set near up; ip link set far up
"""
BROWSE = """
import queue, socket, zeroconf
found, browser = queue.Queue(), zeroconf.Zeroconf(["192.0.2.7"])
zeroconf.ServiceBrowser(browser, "_wyoming._tcp.local.", [lambda name, **rest: found.put(name)])
service = browser.get_service_info("_wyoming._tcp.local.", found.get(timeout=30), 30_000)
with socket.create_connection((*service.parsed_addresses(), service.port)) as peer:
    peer.sendall(b'{"type": "ping"}\\n')
    print(*peer.getpeername(), peer.recv(100))
"""


def test_the_service_is_found_at_an_address_that_answers(folder):
    if subprocess.run(shlex.join([*ISOLATED, NETWORK]), shell=True, capture_output=True).returncode:
        pytest.skip("needs iproute2, and the right to make a network namespace")
    serve = [
        *RECOGNIZERCTL,
        "wyoming",
        "--runtime-dir",
        str(folder),
        "--listen",
        "0.0.0.0:10300",
        "--zeroconf",
    ]
    script = (
        f"{NETWORK}{shlex.join(serve)} & trap 'kill $!' EXIT; {shlex.join([sys.executable, '-c', BROWSE])}"
    )
    done = subprocess.run([*ISOLATED, script], capture_output=True, text=True, timeout=100)
    assert done.stdout.startswith("192.0.2.7 10300") and "pong" in done.stdout, done.stderr


def test_loopback_cannot_be_announced(folder):
    done = recognizerctl(folder, "wyoming", "--listen", "127.0.0.1:0", "--zeroconf")
    assert done.returncode == 1 and "try --listen 0.0.0.0:" in done.stderr
