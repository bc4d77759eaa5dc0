"""A node for Maelstrom's broadcast workload. It floods each value, and repeats it until the neighbour confirms."""

import itertools
import json
import sys
import threading
import time

RETRY_SECONDS = 0.25

lock = threading.Lock()
ids = itertools.count(1)
me = None
neighbours = []
values = set()
unconfirmed = {}  # (neighbour, value): when it was last sent


def send(dest, body):
    print(json.dumps({"src": me, "dest": dest, "body": body}), flush=True)


def pass_on(neighbour, value):
    unconfirmed[neighbour, value] = time.monotonic()
    send(neighbour, {"type": "broadcast", "message": value, "msg_id": next(ids)})


def handle(src, body):
    global me, neighbours
    reply = {"type": body["type"] + "_ok", "in_reply_to": body.get("msg_id")}
    if body["type"] == "init":
        me = body["node_id"]
        print("started as", me, file=sys.stderr, flush=True)
    elif body["type"] == "topology":
        neighbours = body["topology"][me]
    elif body["type"] == "read":
        reply["messages"] = sorted(values)
    elif body["type"] == "broadcast_ok":
        unconfirmed.pop((src, body["message"]), None)
        return
    elif body["type"] == "broadcast":
        if src.startswith("n"):
            reply["message"] = body["message"]
        if body["message"] not in values:
            values.add(body["message"])
            for neighbour in neighbours:
                if neighbour != src:
                    pass_on(neighbour, body["message"])
    send(src, reply)


def retry():
    while True:
        time.sleep(RETRY_SECONDS / 2)
        with lock:
            for (neighbour, value), sent in list(unconfirmed.items()):
                if time.monotonic() - sent > RETRY_SECONDS:
                    pass_on(neighbour, value)


threading.Thread(target=retry, daemon=True).start()
for line in sys.stdin:
    message = json.loads(line)
    with lock:
        handle(message["src"], message["body"])
