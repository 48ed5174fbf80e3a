import { listSome } from '../../util/format.js';
import { runsOf } from '../../util/group.js';
import type { TrafficCounts } from '../results.js';

const HEIGHT = 70;
const HALF_PAGE = 540;
const WHOLE_PAGE = 1150;
const WIDEST_SLOT = 60;
/** With less room than this for each port there are no counts, and only some ports are named. */
const LABEL_WIDTH = 30;
/** A check of delivery alone sends so few frames that chance takes ports out of the band. */
const NOISE_DEVIATIONS = 5;

type Port = TrafficCounts['ports'][number];

/**
 * A bar for each port over its tolerance band. Each kind of mark is one path, in units of one port by one pixel,
 * which keeps hundreds of charts of 128 ports small.
 */
export function barsView(counts: TrafficCounts): object {
  const { ports, tolerance } = counts;
  const top = Math.max(1, ...ports.map(({ frames, expected }) => Math.max(frames, expected * (1 + tolerance))));
  const y = (frames: number) => Math.ceil((Math.max(0, frames) / top) * HEIGHT);
  const wide = ports.length * LABEL_WIDTH > HALF_PAGE;
  const width = wide ? WHOLE_PAGE : HALF_PAGE;
  const slot = Math.min(WIDEST_SLOT, width / ports.length);
  const isOutside = ({ frames, expected }: Port) =>
    frames === 0
      ? expected > 0
      : Math.abs(frames - expected) > Math.max(expected * tolerance, NOISE_DEVIATIONS * Math.sqrt(expected));
  const path = (wanted: (port: Port) => boolean, draw: (port: Port) => string) =>
    ports.map((port, index) => (wanted(port) ? `M${index} ${draw(port)}` : '')).join('');
  const bar = ({ frames }: Port) => `0V${y(frames)}`;
  const runs = runsOf(ports.map(({ expected }) => expected)).filter(({ value }) => value > 0);
  const every = slot < LABEL_WIDTH ? Math.ceil(ports.length / 16) : 1;
  const centre = (index: number) => Math.round((index + 0.5) * slot);
  const outside = ports.filter(isOutside);
  return {
    ...counts,
    family: counts.family === 'ipv4' ? 'IPv4' : 'IPv6',
    percent: Math.round(tolerance * 100),
    wide,
    width,
    boxWidth: width + 50,
    top: Math.round(top),
    slot: slot.toFixed(3),
    band: runs
      .map(({ from, length, value: expected }) => {
        return `M${from} ${y(expected * (1 - tolerance))}h${length}V${y(expected * (1 + tolerance))}h-${length}z`;
      })
      .join(''),
    even: runs.map(({ from, length, value }) => `M${from} ${y(value)}h${length}`).join(''),
    inside: path((port) => port.frames > 0 && !isOutside(port), bar),
    outside: path(isOutside, bar),
    crosses: ports.flatMap((port, index) => (isOutside(port) ? centre(index) : [])).join(' '),
    crossText: '✕'.repeat(outside.length),
    labels: ports.flatMap(({ port, frames }, index) =>
      index % every === 0 ? { x: centre(index), name: shortName(port), frames: every === 1 ? `${frames}` : '' } : [],
    ),
    outliers: listSome(outside.map(describePort), 4),
  };
}

function describePort({ port, lag, frames, expected }: Port): string {
  return `${port}${lag ? ` of ${lag}` : ''} (${frames}, expected ${Math.round(expected)})`;
}

function shortName(port: string): string {
  return port.replace(/^Ethernet/, 'Et');
}
