const orchagent = (text) => `ERR swss#orchagent: :- ${text}`;
const syncd = (text) => `ERR syncd#syncd: :- ${text}`;
const sai = (text) => `ERR syncd#syncd: [none] SAI_API_${text}`;
const nvidia = (text) => `ERR syncd#SDK: [SAI_UTILS.ERR] client_pid=30, ./src/mlnx_sai_${text}`;
const monit = (text) => `ERR monit[995]: 'routeCheck' status failed ${text}`;
const setIp = (words, code) => `ERR swss#intfmgrd: :- setIntfIp: Command '/sbin/ip ${words}' failed with rc ${code}`;
const warm = (text) => `ERR teamd#teamd_PortChannel101[31]: WR-mode. Can't open the file '/var/warmboot/x' to ${text}`;
const TRACEBACK = '#012Traceback (most recent call last):#012  File "x.py", line 1#012';
const UNAVAILABLE = 'failed with error Feature unavailable (0xfffffff0).';

/** Lines in the programs' own formats, beyond those that the lab logs. A group without causes is background. */
export const HEALTHY = [
  {
    name: 'pollers',
    lines: [
      `ERR snmp#snmp-subagent [ax_interface] ERROR: MIBUpdater.start() caught an unexpected exception${TRACEBACK}`,
      `ERR lldp#lldp-syncd [lldp_syncd] ERROR: Failed to parse lldp age 0 day, 00:-54:-15 -- ${TRACEBACK}`,
      sai(`PORT:brcm_sai_get_port_attribute_cmn:11226 bcm_port_phy_control_get rx snr ${UNAVAILABLE}`),
      sai('PORT:brcm_sai_get_port_serdes_attribute_cmn:90 RX VGA get failed with error -8.'),
      sai('PORT:_brcm_sai_read_fec_stat_err_counters:90 FEC Symbol Error Count failed - port: 3, rc: -16'),
      sai(`PORT:brcm_sai_get_port_stats:6815 port fdr stats get ${UNAVAILABLE}`),
      sai('PORT:brcm_sai_get_port_attribute_cmn:90 Fec Alignment lock status failed with error -327680.'),
      sai('PORT:_brcm_sai_port_get_fec_alignment_lock_status:90 FEC AM is not supported'),
      nvidia('port.c[90]- mlnx_port_state_get: FEC alignment lock only supported on SPC4+'),
      nvidia('utils.c[90]- get_dispatch_attribs_handler: Failed Get #0, FEC_ALIGNMENT_LOCK, key:PORT'),
      nvidia('utils.c[90]- sai_get_attributes: Failed to get attribute.'),
      syncd('collectData: Failed to get stats of Port Counter 0x100000011: -2'),
      syncd('initAttrData: PORT_PHY_SERDES_ATTR: port_serdes_rid:0x5700000001 has no lane count information'),
      'ERR pmon#xcvrd[30]: Failed to confirm VDM freeze status for port 3',
      'ERR rsyslogd: omfwd/udp: socket 8: sendto() error: Network is unreachable [v8.2302.0]',
      'ERR auditd[700]: queue to plugins is full - dropping event',
      'ERR kernel: [ 91.5] audit: rate limit exceeded',
      'ERR audisp-tacplus: tac_connect_single: connection failed with 192.0.2.1:49: Interrupted system call',
    ],
  },
  {
    name: 'link training',
    causes: ['link flap'],
    lines: [orchagent('getPortLinkTrainingFailure: Failed to get LT failure status for Ethernet4')],
  },
  {
    name: 'addresses',
    causes: ['link flap', 'member change', 'LAG re-creation'],
    lines: [
      setIp('-6 address "add" "fe80::6/64" broadcast "fe80::ffff:ffff:ffff:ffff" dev "PortChannel101"', 2),
      'ERR ntpd[900]: bind(24) AF_INET6 fc00::71#123 flags 0x11 failed: Cannot assign requested address',
      'ERR ntpd[900]: unable to create socket on PortChannel101 (9) for fc00::71#123',
    ],
  },
  {
    name: 'routes',
    causes: ['route change'],
    lines: [
      sai('TUNNEL:_brcm_sai_mptnl_tnl_route_event_add:90 ecmp table entry lookup failed with error -7.'),
      'ERR ntpd[900]: routing socket reports: No buffer space available',
    ],
  },
  {
    name: 'the route alarm of each release',
    causes: ['route change'],
    late: true,
    lines: [
      monit('(255) -- Failure results: {{#012    "missed_FRR_routes": [#012        {#012            "failed": true,'),
      monit('(255) -- Route mismatch counts: {"":{"missed_ROUTE_TABLE_routes":9}}#012Failure results: {{#012'),
      monit('(255) -- Some routes are not set offloaded in FRR      but all routes in APPL_DB and ASIC_DB are in sync'),
      monit("(255) -- Some routes have failed state in FRR      : ['0.0.0.0/0']#012Failure results: {{#012"),
      'ERR route_check.py: Mitigated route 192.168.8.0/25',
    ],
  },
  {
    name: 'members',
    causes: ['member change', 'LAG re-creation'],
    lines: [
      "ERR teamd#tlm_teamd: :- get_dump: Can't get dump for LAG 'PortChannel101'. Skipping",
      orchagent('removeLag: Failed to remove non-empty LAG PortChannel101'),
      'ERR kernel: [ 9.1] PortChannel101: Device Ethernet0 is up. Set it down before adding it as a team port',
      syncd('translate_vid_to_rid: unable to get RID for VID: 0x60000000005d1'),
      syncd("meta_sai_validate_oid: object key SAI_OBJECT_TYPE_ROUTER_INTERFACE:oid:0x600000003 doesn't exist"),
      syncd("meta_validate_stats: object oid:0x60000000005d1 don't exists"),
      syncd('collectData: Failed to get stats of Rif Counter 0x600000003: -5'),
      sai('LAG: resolve_feat_over_member_ports: port index 3 now selected'),
      syncd('process_on_fdb_event: invalid OIDs in fdb notifications, NOT translating and NOT storing in ASIC DB'),
      syncd('process_on_fdb_event: FDB notification was not sent since it contain invalid OIDs, bug?'),
      orchagent('update: Failed to get port by bridge port ID 0x3a000000000616.'),
      'ERR teamd#teamsyncd: :- readData: netlink reports an error=-33 on reading a netlink socket',
      'ERR swss#fdbsyncd: :- readData: netlink reports an error=-25 on reading a netlink socket',
      'ERR teamd_PortChannel101: Ethernet0: Failed to enable active port.',
    ],
  },
  {
    name: "the DHCP relay's restart",
    causes: ['LAG re-creation'],
    lines: [
      `ERR dhcp_relay#supervisor-proc-exit-listener: Exception: 'len', trace: ${TRACEBACK}KeyError: 'len'`,
      'ERR dhcp_relay#rsyslogd: librelp error 10008 forwarding to server 127.0.0.1:2514 - suspending',
      "ERR rsyslogd: imrelp[2514]: error 'server closed relp session, session broken', object 'lstn 2514'",
    ],
  },
  {
    name: 'teamsyncd up to 202505',
    causes: ['LAG re-creation'],
    counted: true,
    lines: [
      'ERR teamd#teamsyncd: :- poll_descriptors: readData error: Unable to initialize team socket: ' +
        'Cannot assign requested address',
    ],
  },
];

/** Near misses, and real errors of the same programs. */
export const FAULTS = [
  orchagent('removeLag: Failed to remove ref count 3 LAG PortChannel101'),
  orchagent('setPortSpeed: Failed to set speed 100000 for Ethernet4'),
  'CRIT swss#orchagent: :- getPortOperSpeed: Failed to get oper speed for Ethernet4',
  'ERR swss#portmgrd: :- getPortOperSpeed: Failed to get oper speed for Ethernet4',
  `ERR swss#intfmgrd: :- setIntfVrf: Command '/sbin/ip link set "Po102.30" nomaster' failed with rc 1`,
  'ERR swss#intfmgrd: :- main: Runtime error: /sbin/ip link del "Po102.30" : ',
  setIp('-6 address "add" "fc00::71/126" dev "PortChannel101"', 2),
  setIp('-6 address "add" "fe80::6/64" dev "PortChannel101"', 1),
  setIp('-6 address "add" "fe80::6/64" dev "PortChannel101"', 255),
  setIp('-6 address "del" "fe80::6/64" dev "PortChannel101"', 2),
  monit(`(1) -- ${TRACEBACK}KeyError: 'nexthop'`),
  monit(`(255) -- Failure results: {{}}${TRACEBACK}`),
  monit('(255) -- Error processing namespace : timeout occurred'),
  "ERR monit[995]: 'container_checker' status failed (3) -- Expected containers not running: teamd",
  'ERR route_check.py: Aborting routeCheck.py upon timeout signal after 120 seconds',
  syncd('translateVidToRid: unable to get RID for VID oid:0x50000000005d1'),
  syncd('translateVidToRid: unable to get RID for VID oid:0x600000000005d1'),
  syncd('run: Runtime error: :- translateVidToRid: failed'),
  syncd('collectData: Failed to get stats of Port Counter 0x100000011: -23'),
  sai('ACL:_brcm_sai_acl_obj_bind:9000 acl table group bind point attach failed with error -5.'),
  sai('LAG:_brcm_sai_lag_acl_bind_update:500 ACL obj lag bind failed with error -5.'),
  sai('PORT:_brcm_sai_read_fec_stat_err_counters:90 read failed with error Internal error (0xffffffff).'),
  nvidia('utils.c[90]- get_dispatch_attribs_handler: Failed Get #0, OPER_STATUS, key:PORT'),
  `ERR snmp#snmp-subagent [sonic_ax_impl] ERROR: Uncaught exception in sonic_ax_impl.main${TRACEBACK}`,
  'INFO snmp#supervisord 2026-03-04 INFO exited: snmp-subagent (exit status 1; not expected)',
  'INFO lldp#supervisord: lldp-syncd Traceback (most recent call last):',
  warm('load the lacp dump: Permission denied'),
  warm('save the lacp dump: No such file or directory'),
  'ERR teamd#teamsyncd: :- addLag: addLag: Failed to initialize team handler for LAG PortChannel9 (ifindex 7): ' +
    '99:Unable to allocate team socket: Cannot assign requested address. Waiting for next RTM_NEWLINK.',
  'ERR teamd#teamsyncd: :- readData: netlink reports out of memory on reading a netlink socket',
  'ERR teamd#teammgrd: :- addLagMember: Failed to add Ethernet0 to port channel PortChannel101',
  'ERR dhcp_relay#dhcrelay[53]: setsockopt: SO_BINDTODEVICE: No such device',
];
