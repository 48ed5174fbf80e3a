# What sonic-mgmt's peers announce on t0. Rack 0 is the switch's own.
version: 1
subnets:
  first: 192.168.0.0/25
  racks: 3200 # 200 podsets of 16 ToRs
  perRack: 2
  rackSize: 2048
  ipv6: 20{a}:{b}{c}:0:{d}::/64
announce:
  - peers: LeafRouter
    prefixes: [0.0.0.0/0, '::/0']
    racks: { from: 1, to: 3199 }
