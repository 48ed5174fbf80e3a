const silentPartner = { system: '00:00:00:00:00:00', systemPriority: 0, key: 0, port: 0, portPriority: 0, state: 2 };
const partner = { system: '02:00:00:00:02:01', systemPriority: 32768, key: 10, port: 3, portPriority: 255, state: 61 };

/** A dataplane that records intents, and whose members are in whatever state a test puts them. */
export class MemoryDataplane {
  intents = [];
  memberStates = {};
  packets = {};
  sessions = [];
  failure = undefined;
  listeners = [];
  waiters = [];

  /** `asic` is a scripted SlowAsic, which a test may also set later. */
  constructor(public asic = undefined) {}

  get intent() {
    return this.intents.at(-1);
  }

  lag(name) {
    return this.intent.lags.find((lag) => lag.name === name);
  }

  port(name) {
    return this.intent.ports.find((port) => port.name === name);
  }

  /** Resolves once the next intent, and any that follow it at once, have arrived. */
  applied() {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  async apply(intent) {
    for (const waiter of this.waiters.splice(0)) setImmediate(waiter);
    if (this.failure) throw new Error(this.failure);
    this.intents.push(structuredClone(intent));
  }

  async setMemberStates(states) {
    const before = await this.lags();
    Object.assign(this.memberStates, states);
    for (const [index, now] of (await this.lags()).entries()) {
      for (const listener of this.listeners) listener(now, before[index]);
    }
  }

  async lags() {
    return this.intent.lags.map((lag) => {
      const members = lag.members.map(({ port, key }, index) => {
        const state = this.port(port).up ? (this.memberStates[port] ?? 'current') : 'disabled';
        const forwarding = state === 'current' || state === 'fallback';
        return {
          port,
          link: state !== 'disabled',
          state,
          selected: forwarding || state === 'expired',
          forwarding,
          actor: { system: lag.systemMac, systemPriority: 65535, key, port: index + 1, portPriority: 255, state: 63 },
          partner: state === 'current' ? partner : silentPartner,
        };
      });
      const carrier = lag.up && members.filter((member) => member.forwarding).length >= lag.minLinks;
      return { name: lag.name, carrier, members };
    });
  }

  async ports() {
    return this.intent.ports.map(({ name, up }) => ({ name, link: up, received: 0, sent: 0, ...this.packets[name] }));
  }

  async bgp() {
    return this.sessions;
  }

  onLagChange(listener) {
    this.listeners.push(listener);
  }
}
