import { seconds } from '../src/util/timing.js';
import { createAccounts } from './access/accounts.js';
import { serveSsh } from './access/sshd.js';
import { writeTestbed } from './access/testbed-file.js';
import type { LabSummary } from './control.js';
import { createHosts } from './hosts/create.js';
import { startSyslog } from './hosts/syslog.js';
import { startEngine } from './lag/start-engine.js';
import { eosKernelNames } from './network/names.js';
import { wire } from './network/wiring.js';
import type { Place } from './place.js';
import type { LabPlan } from './plan.js';
import { startDut } from './start-dut.js';
import { startFanout } from './start-fanout.js';
import { startPeers } from './start-peers.js';
import { startSwssDut } from './swss/start.js';

interface Site {
  place: Place;
  /** The id of the user who asked for the lab. */
  owner: number;
  progress(line: string): void;
}

/** Builds the whole lab, and returns once it has converged. */
export async function buildLab(plan: LabPlan, site: Site): Promise<LabSummary> {
  const start = performance.now();
  site.progress(`building the lab: ${plan.topology.hostname} with ${plan.peers.length} peers`);
  const hosts = await createHosts(plan, site.place.scratch, site.progress);
  const peerNames = eosKernelNames();
  const [engine, syslog, credentials, traffic] = await Promise.all([
    startEngine(hosts, plan),
    startSyslog(hosts.dut, plan),
    createAccounts(hosts, plan),
    serveSsh(hosts.traffic, 'traffic'),
    wire(plan, hosts, peerNames),
  ]);
  // The peers come first, so that no LAG of the DUT falls back while it waits for one.
  const [peers, fanout] = await Promise.all([
    startPeers(plan, hosts.peers, engine, peerNames),
    startFanout(plan, hosts.fanout, credentials.password),
  ]);
  const dut = await (plan.swssBuild
    ? startSwssDut(plan, hosts.dut, syslog, site.progress)
    : startDut(plan, hosts.dut, engine, syslog, site.progress));
  writeTestbed(plan, { dut, traffic, fanout, peers }, credentials, site);
  site.progress(`the lab is up after ${seconds(performance.now() - start)}`);
  return { topology: plan.topologyName, devices: [dut, traffic, fanout, ...peers] };
}
