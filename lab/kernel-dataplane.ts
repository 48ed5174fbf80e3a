import type { BgpStatus, Dataplane, NetworkIntent } from './dataplane.js';
import type { LagDevice, LagEngine } from './lag/engine.js';
import { interfaceChanges } from './network/interfaces.js';
import { readLearntMacs, readPort } from './network/readings.js';

interface RoutedDevice extends LagDevice {
  mac: string;
  ports: string[];
  bgp(): Promise<BgpStatus[]>;
  /** Awaited before LAGs that have no address are given their first. */
  beforeAddressing?(lags: string[]): Promise<void>;
}

/** Ports, VLANs and addresses are the kernel's; LAGs are the engine's. */
export function createDataplane(device: RoutedDevice, engine: LagEngine): Dataplane {
  const { host, kernelName } = device;
  const lags = engine.attach(device);
  let applied: NetworkIntent = { ports: [], lags: [], vlans: [] };
  let queue = Promise.resolve();

  async function change(intent: NetworkIntent): Promise<void> {
    const { removals, additions } = interfaceChanges({ before: applied, after: intent }, device.mac, kernelName);
    await host.ip(removals);
    await lags.apply(intent.lags);
    const addressed = ({ lags }: NetworkIntent) =>
      lags.flatMap(({ name, addresses }) => (addresses.length > 0 ? [name] : []));
    const fresh = addressed(intent).filter((name) => !addressed(applied).includes(name));
    if (fresh.length > 0) await device.beforeAddressing?.(fresh);
    await host.ip(additions);
    applied = intent;
    await lags.status();
  }

  return {
    apply(intent) {
      const copy = structuredClone(intent);
      queue = queue.then(() => change(copy));
      return queue;
    },
    lags: () => lags.status(),
    ports: () => Promise.all(device.ports.map((name) => readPort(host, name, kernelName(name)))),
    learnt: () => readLearntMacs(host),
    bgp: device.bgp,
    onLagChange: (listener) => lags.onChange(listener),
  };
}
