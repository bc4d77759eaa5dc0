"""Shuffle on a UDP socket of its own. gossiplab holds it to the paper's model."""
import json
import os
import random
import select
import socket
import sys
import time

PORT = 4000
node = json.loads(os.environ["GOSSIPLAB_NODE"])
period = node["periodMs"] / 1000
cache = node["initialItems"]
random.seed(node["seed"])


def pick():
    return random.sample(cache, min(len(cache), node["exchangeSize"]))


def merge(sent, received):
    """Puts the new items into empty slots, and then over those that were sent and did not come back."""
    spare = [item for item in sent if item in cache and item not in received]
    random.shuffle(spare)
    for item in [each for each in received if each not in cache]:
        if len(cache) < node["cacheSize"]:
            cache.append(item)
        elif spare:
            cache[cache.index(spare.pop())] = item


def send(address, kind, number, items):
    udp.sendto(json.dumps([kind, number, items]).encode(), (address, PORT))


udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
udp.bind((node["address"], PORT))
commands = open(sys.stdin.fileno(), "rb", buffering=0)  # A buffer would hide lines from select.
print("listening", flush=True)

next_turn, turn, offered = None, 0, None
while True:
    wait = None if next_turn is None else max(0, next_turn - time.monotonic())
    readable, _, _ = select.select([udp, commands], [], [], wait)
    if commands in readable:
        command = json.loads(commands.readline())
        if "start" in command:
            next_turn = time.monotonic() + random.random() * period
        elif len(cache) < node["cacheSize"]:
            cache.append(command["insert"])
        else:
            cache[random.randrange(len(cache))] = command["insert"]
    elif udp in readable:
        data, (peer, _) = udp.recvfrom(65535)
        kind, number, items = json.loads(data)
        if kind == "request":
            reply = pick()
            send(peer, "reply", number, reply)
            merge(reply, items)
        elif number == turn and offered is not None:
            merge(offered, items)
            offered = None
    else:
        next_turn, turn, offered = next_turn + period, turn + 1, pick()
        send(random.choice(node["neighbours"]), "request", turn, offered)
        continue
    print(json.dumps({"holds": cache}), flush=True)
