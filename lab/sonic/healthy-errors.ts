import type { Syslog } from '../surface.js';

export type SwitchEvent =
  'link flap' | 'route change' | 'router interface removed' | 'LAG unbound from ACL' | 'LAG created' | 'background';

type Line = [tag: string, message: string];

/** rsyslog writes a newline inside a message as its octal code. */
const multiline = (...lines: string[]) => lines.join('\n').replaceAll('\n', '#012');

const broadcom = (message: string): Line => ['syncd#syncd', `[none] SAI_API_${message}`];

/** Stands for an object ID, ifindex or PID: the same for one name, and different between LAGs. */
const numberOf = (name: string) => 1000 + (Number(/\d+/.exec(name)?.[0] ?? 0) % 3000);

function routeAlarm(): Line[] {
  const results = JSON.stringify({ '': { missed_ROUTE_TABLE_routes: ['192.168.8.0/25'] } }, undefined, 4);
  const output = multiline(`Failure results: {${results}}`, 'Failed. Look at reported mismatches above');
  return [
    ['monit[812]', `'routeCheck' status failed (255) -- ${output}`],
    ['route_check.py', 'Some routes are not set offloaded in FRR but all routes in APPL_DB and ASIC_DB are in sync'],
  ];
}

function pollers(): Line[] {
  const traceback = (file: string, place: string, error: string) => [
    'Traceback (most recent call last):',
    `  File "/usr/local/lib/python3.11/dist-packages/${file}", ${place}`,
    error,
  ];
  const snmp = multiline(
    '[ax_interface] ERROR: MIBUpdater.start() caught an unexpected exception during update_data()',
    ...traceback('ax_interface/mib.py', 'line 57, in start', "KeyError: 'SAI_ROUTER_INTERFACE_STAT_IN_ERROR_PACKETS'"),
  );
  const lldp = multiline(
    "[lldp_syncd] ERROR: Could not infer system information from: {'id': {'type': 'unhandled', 'value': '00'}}",
    ...traceback('lldp_syncd/daemon.py', 'line 308, in parse_chassis', "KeyError: 'unhandled'"),
  );
  return [
    ['snmp#snmp-subagent', snmp],
    ['lldp#lldp-syncd', lldp],
    broadcom(
      'PORT:brcm_sai_get_port_attribute_cmn:10441 RX signal detect status get 1 attrib 149 ' +
        'failed with error Feature unavailable (0xfffffff0).',
    ),
    ['syncd#syncd', ':- collectData: Failed to get port attr for VID 0x1000000000001, RID:0x100000001: -2'],
    broadcom(
      'PORT:_brcm_sai_read_fec_stat_err_counters_acc:11852 Get Port Phy Control FEC Symbol Error Count - port: 17 ' +
        'failed with error Operation disabled (0xfffffff4).',
    ),
    broadcom('PORT:_brcm_sai_read_fec_stat_err_counters:11982 port info data get failed with error -2.'),
  ];
}

const LINES: Record<SwitchEvent, (subject: string) => Line[]> = {
  'link flap': (port) => [['swss#orchagent', `:- getPortOperSpeed: Failed to get oper speed for ${port}`]],
  'route change': routeAlarm,
  'router interface removed': (name) => [
    ['syncd#syncd', `:- translateVidToRid: unable to get RID for VID oid:0x6000000000${numberOf(name).toString(16)}`],
  ],
  'LAG unbound from ACL': () => [
    broadcom('ACL:_brcm_sai_acl_table_group_bind_point_detach:8792 Unused acl table group.'),
    broadcom('ACL:_brcm_sai_acl_obj_unbind:9780 acl table group bind point detach failed with error -5.'),
    broadcom('LAG:_brcm_sai_lag_acl_bind_update:513 ACL obj lag unbind failed with error -5.'),
  ],
  'LAG created': (lag) => [
    [
      `teamd#teamd_${lag}[${numberOf(lag)}]`,
      `WR-mode. Can't open the file '/var/warmboot/teamd/${lag}' to load the lacp dump: No such file or directory`,
    ],
    [
      'teamd#teamsyncd',
      `:- addLag: addLag: Failed to initialize team handler for LAG ${lag} (ifindex ${numberOf(lag)}): ` +
        '99:Unable to initialize team socket: Cannot assign requested address. Waiting for next RTM_NEWLINK.',
    ],
  ],
  background: pollers,
};

/** Logs the errors that a healthy switch with a Broadcom ASIC logs at an event. The subject is a port or a LAG. */
export function logHealthyErrors(syslog: Syslog, event: SwitchEvent, subject: string): void {
  for (const [tag, message] of LINES[event](subject)) syslog('err', tag, message);
}
