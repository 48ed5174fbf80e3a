# yaml-language-server: $schema=../schemas/testbed.schema.json
# A t0 testbed. Copy it and put in your own hosts; docs/testbed-file.md explains every key.
version: 1
name: lab-t0
topology: t0

# The minigraph and the port table are read from the DUT. To use files instead:
# minigraph: minigraph.xml
# portConfig: port_config.ini

dut:
  host: dut.example.net
  user: admin
  passwordEnv: DUT_PASSWORD

# The PTF container, whose eth<N> sees the DUT's port N.
traffic:
  host: ptf.example.net
  user: root
  agent: true

# By their names in the minigraph.
peers:
  ARISTA01T1: &eos
    host: vm0100.example.net
    user: admin
    passwordEnv: EOS_PASSWORD
  ARISTA02T1: { <<: *eos, host: vm0101.example.net }
  ARISTA03T1: { <<: *eos, host: vm0102.example.net }
  ARISTA04T1: { <<: *eos, host: vm0103.example.net }

# Without a fanout, the cases that drop a link are skipped.
fanouts:
  fanout-1:
    host: fanout.example.net
    port: 22
    user: admin
    passwordEnv: FANOUT_PASSWORD
    ports:
      Ethernet112: Ethernet29/1
      Ethernet116: Ethernet30/1
      Ethernet120: Ethernet31/1
      Ethernet124: Ethernet32/1
