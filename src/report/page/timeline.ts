import { formatDuration, shorten } from '../../util/format.js';
import { groupBy } from '../../util/group.js';
import type { CaseResult, TimelineEvent } from '../results.js';

// The plot begins at x = 0; the members' names are to its left, and the marks above it.
const WIDTH = 940;
const ROW = 16;
/** With more members than this, those that never changed share a row for each state. */
const SEPARATE_ROWS = 32;
const MARK_SPACING = 18;
const TEXTS_PER_MARK = 4;
const TEXT_LIMIT = 300;

type MemberEvent = Extract<TimelineEvent, { type: 'member' }>;
type Scale = (atMs: number) => number;

export function timelineView(result: CaseResult): object | undefined {
  if (result.timeline.length === 0) return undefined;
  const events = result.timeline.toSorted((a, b) => a.atMs - b.atMs);
  const endMs = Math.max(1, result.durationMs, events.at(-1)?.atMs ?? 0);
  const x: Scale = (atMs) => Math.round((Math.max(0, atMs) / endMs) * WIDTH);
  const rows = memberRows(events.filter((event) => event.type === 'member'));
  const spans = rows.flatMap(({ changes }, row) =>
    stretches(changes, endMs).map(({ fromMs, toMs, receive, forwarding }) => {
      const width = Math.max(1, x(toMs) - x(fromMs));
      const height = forwarding ? 12 : 4;
      return { receive, path: `M${x(fromMs)} ${row * ROW + (ROW - height) / 2}h${width}v${height}h-${width}z` };
    }),
  );
  const bottom = rows.length * ROW;
  return {
    bottom,
    height: bottom + 56,
    rows: rows.map(({ name }, row) => ({ name, y: row * ROW + 12 })),
    states: groupBy(spans, ({ receive }) => receive).map((group) => ({
      receive: group[0].receive,
      path: group.map(({ path }) => path).join(''),
    })),
    ticks: ticks(endMs).map((atMs) => ({ x: x(atMs), y: bottom + 14, text: `${atMs / 1000} s` })),
    marks: [...marks(events, 'action', x), ...marks(events, 'log', x)].sort((a, b) => a.x - b.x),
  };
}

/** A member's states from end to end. Results without `untilMs` do not say when nobody looked. */
function stretches(events: readonly MemberEvent[], endMs: number) {
  const unobserved = (fromMs: number, toMs: number) =>
    fromMs < toMs ? [{ fromMs, toMs, receive: 'unobserved', forwarding: true }] : [];
  return [
    ...unobserved(0, events[0]?.atMs ?? 0),
    ...events.flatMap(({ atMs, untilMs, receive, forwarding }, index) => {
      const nextMs = events[index + 1]?.atMs ?? endMs;
      return [...unobserved(untilMs ?? nextMs, nextMs), { fromMs: atMs, toMs: untilMs ?? nextMs, receive, forwarding }];
    }),
  ];
}

function memberRows(events: MemberEvent[]): { name: string; changes: MemberEvent[] }[] {
  const stateOf = (event?: MemberEvent) => `${event?.receive} ${event?.forwarding}`;
  const rows = groupBy(events, ({ lag, member }) => [lag, member])
    .map((group) => ({
      name: `${group[0].lag} ${group[0].member}`,
      changes: group.filter((event, index) => 'untilMs' in event || stateOf(event) !== stateOf(group[index - 1])),
    }))
    .sort((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  if (rows.length <= SEPARATE_ROWS) return rows;
  const isSteady = ({ changes }: (typeof rows)[number]) => new Set(changes.map(stateOf)).size === 1;
  const steady = groupBy(rows.filter(isSteady), ({ changes }) => [stateOf(changes[0]), changes.length]);
  return [
    ...rows.filter((row) => !isSteady(row)),
    ...steady.flatMap((group) =>
      group.length > SEPARATE_ROWS / 2 ? { name: `${group.length} other members`, changes: group[0].changes } : group,
    ),
  ];
}

/** Events too close together to tell apart share one mark. */
function marks(events: TimelineEvent[], type: 'action' | 'log', x: Scale) {
  const clusters: { atMs: number; texts: string[] }[] = [];
  for (const event of events) {
    if (event.type !== type) continue;
    const last = clusters.at(-1);
    if (last && x(event.atMs) - x(last.atMs) < MARK_SPACING) last.texts.push(event.text);
    else clusters.push({ atMs: event.atMs, texts: [event.text] });
  }
  return clusters.map(({ atMs, texts }, index) => ({
    type,
    name: `${type === 'log' ? 'L' : ''}${index + 1}`,
    x: x(atMs),
    y: type === 'log' ? -22 : -8,
    time: formatDuration(atMs),
    texts: texts.slice(0, TEXTS_PER_MARK).map((text) => shorten(text, TEXT_LIMIT)),
    hidden: Math.max(0, texts.length - TEXTS_PER_MARK),
  }));
}

function ticks(endMs: number): number[] {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(1, endMs / 10)));
  const step = magnitude * ([1, 2, 5].find((factor) => endMs / (magnitude * factor) <= 10) ?? 10);
  return Array.from({ length: Math.floor(endMs / step) + 1 }, (_, index) => index * step);
}
