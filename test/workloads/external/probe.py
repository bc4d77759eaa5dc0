"""Programs for the tests, chosen by the first argument."""
import hashlib
import json
import os
import socket
import statistics
import subprocess
import sys
import threading
import time

node = json.loads(os.environ["GOSSIPLAB_NODE"])
peer = node["neighbours"][0] if node["neighbours"] else None
udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.bind(("0.0.0.0", 4000))


def start():
    print("ready")
    assert json.loads(sys.stdin.readline()) == {"start": True}


def measure(**values):
    print(json.dumps({"measure": values}))


def echo():
    while True:
        udp.sendto(*udp.recvfrom(65535))


def round_trip():
    start()
    times = []
    while node["id"] == 0:
        began = time.monotonic()
        udp.sendto(b"ping", (peer, 4000))
        udp.recv(100)
        times.append(1000 * (time.monotonic() - began))
        measure(medianMs=statistics.median(times), leastMs=min(times))
    echo()


def transfer():
    server = socket.create_server(("0.0.0.0", 4001))
    start()
    if node["id"] == 0:
        client = socket.create_connection((peer, 4001))
        while True:
            client.sendall(bytes(10000))
    connection, _ = server.accept()
    began, received = time.monotonic(), 0
    while True:
        received += len(connection.recv(100000))
        measure(bitsPerSecond=8 * received / (time.monotonic() - began))


def large():
    start()
    payload = b"".join(hashlib.sha256(bytes([index % 256, index // 256])).digest() for index in range(1875))
    udp.sendto(payload, ("n%d" % (1 - node["id"]), 4000))
    udp.sendto(b"lost", ("192.0.2.1", 9))
    measure(whole=int(udp.recv(65535) == payload))


def lives():
    """Counts its starts in its folder, and leaves a child that has left its process group."""
    path = os.path.join(sys.argv[2], "starts")
    with open(path, "a") as file:
        file.write("x")
    subprocess.Popen(["sleep", "600"], start_new_session=True)
    start()
    commands = [open(f"/proc/{pid}/cmdline").read() for pid in os.listdir("/proc") if pid.isdigit()]
    with open("/dev/stdout", "w") as output:
        output.write(f"{socket.gethostname()} {sys.argv[3:]}\n")
    measure(starts=os.path.getsize(path), children=sum(each.startswith("sleep") for each in commands))


def rumour():
    def listen():
        while True:
            print("heard t" + udp.recv(100).decode(), "from", peer, file=sys.stderr)

    threading.Thread(target=listen, daemon=True).start()
    start()
    for line in sys.stdin:
        for address in node["neighbours"]:
            udp.sendto(str(json.loads(line)["insert"]).encode(), (address, 4000))


def dials():
    """Node 0 connects to node 1 whenever it is given a tracer."""
    server = socket.create_server(("0.0.0.0", 4001))
    start()
    for _ in sys.stdin:
        socket.create_connection((peer, 4001)).sendall(b"hello")
        print("connected")
    server.close()


def ipv6():
    with open("/proc/sys/net/ipv6/conf/eth0/disable_ipv6", "w") as setting:
        setting.write("0")
    index = socket.if_nametoindex("eth0")
    sender = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
    start()
    for _ in range(3):
        sender.sendto(b"hello", ("ff02::42", 4000, 0, index))


def blast():
    start()
    while True:
        udp.sendto(bytes(60000), (peer, 4001))


globals()[sys.argv[1]]()
time.sleep(600)
