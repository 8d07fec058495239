"""Serves ipycam's ONVIF camera on loopback, and prints its port. Each line of input gets its state as JSON.

IPCamera.start() is never called: it would listen on every interface and announce itself by multicast.
"""

import json
import socketserver
import sys
import threading

import numpy
from ipycam import CameraConfig, IPCamera, IPCameraHTTPHandler

server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), IPCameraHTTPHandler)
server.daemon_threads = True
port = server.server_address[1]
camera = IPCamera(CameraConfig(local_ip="127.0.0.1", onvif_port=port, username=sys.argv[1], password=sys.argv[2]))
camera._last_frame = numpy.zeros((48, 64, 3), numpy.uint8)
IPCameraHTTPHandler.camera = camera

requests = []
verify = camera.onvif.verify_usernametoken
camera.onvif.verify_usernametoken = lambda body: requests.append(body) or verify(body)

threading.Thread(target=server.serve_forever, daemon=True).start()
print(port, flush=True)
for _ in sys.stdin:
    print(json.dumps({**camera.ptz.get_status(), "requests": requests}), flush=True)
