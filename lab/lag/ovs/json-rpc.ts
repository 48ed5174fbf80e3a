import type { Duplex } from 'node:stream';
import pLimit from 'p-limit';

interface Response {
  result: unknown;
  error: unknown;
}

/** Open vSwitch's JSON-RPC, one call at a time. Its messages have no framing: one is whole when it parses. */
export function jsonRpc(socket: Duplex): (method: string, params: unknown[]) => Promise<unknown> {
  let received = '';
  let deliver: (response: Response) => void = () => {};
  socket.setEncoding('utf8').on('data', (text: string) => {
    received += text;
    const response = received.endsWith('}') ? parseIfWhole(received) : undefined;
    if (!response) return;
    received = '';
    deliver(response);
  });
  const inTurn = pLimit(1);
  const call = (method: string, params: unknown[]) =>
    new Promise((resolve, reject) => {
      deliver = ({ result, error }) =>
        error ? reject(new Error(`Open vSwitch refused ${method}: ${JSON.stringify(error)}`)) : resolve(result);
      socket.write(JSON.stringify({ id: 0, method, params }));
    });
  return (method, params) => inTurn(call, method, params);
}

function parseIfWhole(text: string): Response | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
