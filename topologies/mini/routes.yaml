# A few dozen routes in the shape of t1-lag.
version: 1
subnets:
  first: 198.18.0.0/24
  racks: 20
  perRack: 2
  rackSize: 512
  ipv6: 2001:db8:{b}{c}:{d}::/64
announce:
  - peers: SpineRouter
    prefixes: [0.0.0.0/0, '::/0']
    racks: { from: 4, to: 19 }
  - peers: ToRRouter
    rackEach: { from: 0, to: 3 }
