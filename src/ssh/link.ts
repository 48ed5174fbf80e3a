import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import type { Client, ClientCallback } from 'ssh2';
import { ConnectionLost, messageOf, TestbedError } from '../util/errors.js';
import { type RemoteProgram, wrapChannel } from './channel.js';
import { dial, type Endpoint } from './dial.js';
import { ping } from './internals.js';

/** OpenSSH refuses more than 10. */
const MAX_CHANNELS = 8;

export type ChannelRequest = (client: Client, callback: ClientCallback) => void;

/** One SSH connection, from its login to its loss, and the queue for its channels. */
export class Link {
  readonly ready: Promise<Client>;
  private readonly lifetime = new AbortController();
  private readonly slots = pLimit(MAX_CHANNELS);

  constructor(private readonly endpoint: Endpoint) {
    setMaxListeners(0, this.lifetime.signal);
    this.ready = dial(endpoint, this.lifetime).catch((error: unknown) => {
      this.lifetime.abort(error);
      throw error;
    });
  }

  get ended(): boolean {
    return this.lifetime.signal.aborted;
  }

  close(): void {
    this.lifetime.abort('lagrun closed the connection');
  }

  lossDuring(what: string): ConnectionLost {
    const { name, login } = this.endpoint;
    const reason = this.ended ? messageOf(this.lifetime.signal.reason) : 'the channel closed without an exit status';
    return new ConnectionLost(
      `${name}: lost the connection to ${login.host} port ${login.port} (${reason}) during ${what}`,
    );
  }

  /** Opens a channel once one is free. Nothing is started after `deadline` has been aborted. */
  async open(what: string, request: ChannelRequest, deadline: AbortSignal): Promise<RemoteProgram> {
    const client = await this.ready;
    const release = await this.takeSlot();
    return new Promise((resolve, reject) => {
      const fail = (error: unknown) => {
        release();
        // ssh2 says "No response" or "Not connected" a moment before it reports the loss itself.
        const lost = this.ended || /^(No response|Not connected)/.test(messageOf(error));
        const refusal = `${this.endpoint.name}: the SSH server refused to start ${what}: ${messageOf(error)}`;
        reject(lost ? this.lossDuring(what) : new TestbedError(refusal));
      };
      if (this.ended || deadline.aborted) return fail('it waited too long for a channel');
      try {
        request(client, (error, raw) => {
          if (error || this.ended) fail(error);
          else resolve(wrapChannel(raw, this.lifetime.signal, () => this.afterRoundTrip(client, release)));
        });
      } catch (error) {
        fail(error);
      }
    });
  }

  /** OpenSSH still counts a closed session against its limit for any request that arrives along with the close. */
  private afterRoundTrip(client: Client, action: () => void): void {
    if (this.ended) action();
    else ping(client, action);
  }

  /** Gives the function that frees the slot, which is safe to call twice. */
  private takeSlot(): Promise<() => void> {
    return new Promise((taken) => void this.slots(() => new Promise<void>((release) => taken(release))));
  }
}
