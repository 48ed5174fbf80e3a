"""Sends one frame and waits for it before the next, as PTF's tests do. Prints verified frames a second.

Usage: scapy-loop.py ROUTER_MAC INGRESS DESTINATION EGRESS...
"""
import select
import sys
import time

from scapy.all import IP, TCP, Ether, Raw, conf

FRAMES = 1000
router_mac, ingress, destination, *egress = sys.argv[1:]
sender = conf.L2socket(iface=ingress)
listeners = [conf.L2listen(iface=name) for name in egress]


def verify(payload):
    deadline = time.monotonic() + 2
    while time.monotonic() < deadline:
        for listener in select.select(listeners, [], [], 0.1)[0]:
            frame = listener.recv()
            if frame and Raw in frame and frame[Raw].load == payload and frame[IP].dst == destination:
                return
    sys.exit('a frame was lost')


start = time.monotonic()
for number in range(FRAMES):
    payload = b'scapy probe %08d' % number
    packet = IP(src='198.19.255.1', dst=destination) / TCP(sport=20000 + number, dport=20000) / payload
    sender.send(Ether(src='02:00:00:00:00:01', dst=router_mac) / packet)
    verify(payload)
print(FRAMES / (time.monotonic() - start))
