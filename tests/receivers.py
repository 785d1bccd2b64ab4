"""Servers on loopback that keep what they are sent."""

import email
import email.policy
import socketserver
import threading
from contextlib import contextmanager


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for command in self.rfile:
            if command.upper().startswith(b"RCPT"):
                address = command.decode().split("<")[1].split(">")[0]
                if address in self.server.unknown:
                    self.wfile.write(b"550 no such user\r\n")
                    continue
                self.server.accepted.append(address)
            if command.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.got.append(email.message_from_bytes(text, policy=email.policy.default))
            self.wfile.write(b"221 bye\r\n" if command.upper().startswith(b"QUIT") else b"250 ok\r\n")


@contextmanager
def receiver(handler):
    with socketserver.TCPServer(("127.0.0.1", 0), handler) as server:
        server.got, server.status, server.accepted, server.unknown = [], 204, [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
