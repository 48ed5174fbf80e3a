// Two requests of the SSH protocol that ssh2's public API does not offer. The connection tests cover both.
import type { Client, ClientChannel } from 'ssh2';

interface ClientInternals {
  _callbacks: (() => void)[];
  _protocol: { ping(): void; signal(channelId: number, name: string): void };
}

interface ChannelInternals {
  outgoing: { id: number; state: string };
  _client: ClientInternals;
}

/** Calls back when the server has answered, or the connection has closed. */
export function ping(client: Client, onAnswer: () => void): void {
  const { _callbacks, _protocol } = client as unknown as ClientInternals;
  _callbacks.push(onAnswer);
  _protocol.ping();
}

/** Unlike ssh2's own signal(), this works after stdin has ended. */
export function sendSignal(channel: ClientChannel, name: string): void {
  const { outgoing, _client } = channel as unknown as ChannelInternals;
  if (['open', 'eof'].includes(outgoing.state)) _client._protocol.signal(outgoing.id, name);
}
