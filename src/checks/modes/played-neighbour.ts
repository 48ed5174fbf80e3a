import type { LagMode } from '../../linux-modes/model.js';
import { pingOf } from '../../linux-modes/targets.js';
import { familyOf } from '../../model/addresses.js';
import type { Lag, Member } from '../../model/lags.js';
import { modeLagOf } from '../../testbed/lag-modes.js';
import { answerFrame } from '../../traffic/neighbour.js';
import type { TrafficHost } from '../../traffic/types.js';

/**
 * The traffic host as each LAG's neighbour, and as the hub in front of it: it answers ARP and neighbour solicitations
 * on every member, and repeats a monitor's ARP request on the others, since a backup member sends none of its own.
 */
export class PlayedNeighbour {
  /** Members on which it neither hears nor speaks. */
  readonly silent = new Set<Member>();
  readonly stop: () => void;

  constructor(
    private readonly host: TrafficHost,
    lags: readonly Lag[],
    mode: LagMode,
    macOf: (lag: Lag) => string,
  ) {
    const parts = lags.map((lag) => {
      const modeLag = modeLagOf(lag);
      const pinged = pingOf(mode, modeLag)?.targets ?? [];
      return { lag, pinged, addresses: [...pinged, ...modeLag.neighbours], mac: macOf(lag) };
    });
    this.stop = host.onNeighbourRequest((port, request) => {
      for (const { lag, pinged, addresses, mac } of parts) {
        const open = lag.members.filter((member) => !this.silent.has(member)).map((member) => member.ptfIndex);
        if (!open.includes(port) || !addresses.includes(request.target)) continue;
        this.send(open, answerFrame(request, mac));
        if (familyOf(request.target) === 'ipv4' && pinged.includes(request.target)) {
          this.send(
            open.filter((other) => other !== port),
            request.frame,
          );
        }
      }
    });
  }

  /** A port that cannot send, or a pump that has ended, fails the next check with frames, which says why. */
  private send(ports: readonly number[], frame: Uint8Array): void {
    for (const port of ports) this.host.inject(port, frame).catch(() => {});
  }
}
