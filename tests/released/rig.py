"""A released daemon, with a broker and a camera of its own on loopback."""

import json
import shutil
import socket
import subprocess
import threading
import time
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import paho.mqtt.client as mqtt

PATIENCE_SECONDS = 60


def wait(poll):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            if found := poll():
                return found
        except OSError:
            pass  # It is not listening yet.
        time.sleep(0.05)
    raise TimeoutError


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


class Camera(ThreadingHTTPServer):
    """A VAPIX camera that arrives at once, and whose second snapshot fails."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), CameraHandler)
        self.position = {"pan": 0, "tilt": 0, "zoom": 1}
        self.snapshots = 0
        self.is_broken = False
        threading.Thread(target=self.serve_forever, daemon=True).start()


class CameraHandler(BaseHTTPRequestHandler):
    def do_GET(self):
        camera = self.server
        query = dict(parse_qsl(urlsplit(self.path).query))
        if camera.is_broken:
            self.answer(401, b"")
        elif "image.cgi" in self.path:
            camera.snapshots += 1
            self.answer(404 if camera.snapshots == 2 else 200, b"\xff\xd8\xff\xe0\xff\xd9")
        else:
            if "pan" in query:
                camera.position = query
            self.answer(200, "".join(f"{axis}={value}\n" for axis, value in camera.position.items()).encode())

    def answer(self, status, body):
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Rig:
    def __init__(self, binary, folder, cleanup):
        self.binary = binary
        self.folder = folder
        self.cleanup = cleanup
        self.camera = Camera()
        self.broker_port = free_port()
        self.http_port = free_port()
        settings = f"listener {self.broker_port} 127.0.0.1\nallow_anonymous true\nlog_dest none\n"
        (folder / "mosquitto.conf").write_text(settings)
        self.broker = self.spawn([shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "mosquitto.conf"])
        self.heard = []
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _client, _data, message: self.heard.append(message)
        wait(lambda: self.client.connect("127.0.0.1", self.broker_port) == 0)
        self.client.subscribe("oapd/#", qos=1)
        self.client.loop_start()

    def spawn(self, words, variables=None):
        process = subprocess.Popen(words, cwd=self.folder, env=variables)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        return process

    def start(self, *words, until="readyz"):
        variables = {
            "OAPD__MQTT__URL": f"mqtt://127.0.0.1:{self.broker_port}",
            "OAPD__HTTP__LISTEN": f"127.0.0.1:{self.http_port}",
            "OAPD__LOG__LEVEL": "error",
            "OAPD__STORAGE__DIRECTORY": "state",
            "OAPD__SCENES__1__CAMERAS__0__DRIVER__URL": f"http://127.0.0.1:{self.camera.server_port}",
        }
        self.daemon = self.spawn([self.binary, "run", "--config", "scenes.toml", *words], variables)
        wait(lambda: self.http(until))

    def stop(self):
        self.daemon.terminate()
        assert self.daemon.wait() == 0

    def http(self, path, body=None):
        request = urllib.request.Request(f"http://127.0.0.1:{self.http_port}/{path}")
        if body:
            request.data = json.dumps(body).encode()
            request.add_header("Authorization", "Bearer " + (self.folder / "state/token").read_text().strip())
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as answer:
            return answer.read().decode()

    def page(self, scene):
        return json.loads(self.http(f"api/scenes/{scene}"))

    def publish(self, topic, payload, retain=False):
        text = payload if isinstance(payload, str) else json.dumps(payload)
        self.client.publish(topic, text, qos=1, retain=retain).wait_for_publish()
        time.sleep(0.2)  # Each message gets a plan of its own.

    def send(self, topic, payload, retain=False):
        self.publish(f"oapd/{topic}", payload, retain)

    def messages(self, topic):
        return [json.loads(message.payload) for message in list(self.heard) if message.topic == f"oapd/{topic}"]

    def event(self, scene, request, status):
        def find():
            events = self.messages(f"{scene}/events")
            return [event for event in events if event["id"] == request and event["status"] == status]

        return wait(find)[-1]
