"""Processes on loopback for the tests of what is deployed, gone when each test ends."""

import os
import re
import socket
import subprocess
import tempfile
import time
import unittest
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("OAPD", ROOT / "target/debug/oapd"))
PATIENCE_SECONDS = 120


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as answer:
        return answer.read().decode()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def succeed(self, *words, **options):
        """All that a command prints."""
        done = subprocess.run(words, capture_output=True, text=True, check=False, timeout=600, **options)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def start(self, *words, **options):
        """The file that takes all it prints."""
        log = self.enterContext(tempfile.NamedTemporaryFile())
        process = subprocess.Popen(words, stdout=log, stderr=log, cwd=self.folder, **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return Path(log.name)

    def demo(self, *words):
        """Its HTTP address and its broker's port."""
        log = self.start(BINARY, "demo", "--for", "10m", *words)
        found = self.wait(lambda: re.search(r"http://([^/]+)/.* -p (\d+)", log.read_text(), re.DOTALL), "the demo")
        return found[1], int(found[2])

    def wait(self, poll, what):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            try:
                if found := poll():
                    return found
            except OSError:
                pass  # It is not listening yet.
            time.sleep(0.1)
        self.fail(f"gave up waiting for {what}")
