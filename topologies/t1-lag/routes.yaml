# What sonic-mgmt's peers announce on t1-lag. Racks 0 to 15 are the switch's own podset.
version: 1
subnets:
  first: 192.168.0.0/25
  racks: 3200 # 200 podsets of 16 ToRs
  perRack: 2
  rackSize: 2048
  ipv6: 20{a}:{b}{c}:0:{d}::/64
announce:
  - peers: SpineRouter
    prefixes: [0.0.0.0/0, '::/0']
    racks: { from: 16, to: 3199 }
  - peers: ToRRouter
    rackEach: { from: 0, to: 15 }
  - peers: ToRRouter
    only: [1, 3]
    prefixes: [200.0.1.0/26]
