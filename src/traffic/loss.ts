import type { Flow, Probe } from './types.js';

/**
 * The longest time from a flow's first lost probe to its next delivered one, or to the end of the stream.
 * It is as fine as the gap between one flow's probes. The probes are in the order sent.
 */
export function longestOutageMs(probes: readonly Probe[]): number {
  const lostSince = new Map<Flow, number>();
  let longest = 0;
  for (const { flow, sentAt, arrivals } of probes) {
    const since = lostSince.get(flow) ?? sentAt;
    longest = Math.max(longest, sentAt - since);
    if (arrivals.length === 0) lostSince.set(flow, since);
    else lostSince.delete(flow);
  }
  // The stream ends one gap after its last probe, so that losing only that probe still counts.
  const last = probes.at(-1)?.sentAt ?? 0;
  const end = last + (last - (probes[0]?.sentAt ?? 0)) / Math.max(1, probes.length - 1);
  for (const since of lostSince.values()) longest = Math.max(longest, end - since);
  return longest;
}
