import { type Facts, foreignFacts, type Trail } from '../trail.js';
import { isGroup } from './config-changes.js';
import type { Sections } from './running-config.js';

interface Section {
  name: string;
  lines: string[];
}

/** Settings of which an interface has one. Any other line is there or not. */
const SINGLE = /^(description|mtu|vrf|channel-group|port-channel min-links) (.*)$/;

function factsOf({ lines }: Pick<Section, 'lines'>): Facts {
  return new Map(
    lines.map((line) => {
      const [, key = line, value = ''] = SINGLE.exec(line) ?? [];
      return [key, value];
    }),
  );
}

/** For a journal that does not say what the run set: the lines that any run may give this interface. */
function settable({ lines }: Section, all: readonly Trail<Section>[]) {
  const channel = lines.find(isGroup)?.split(' ')[1];
  const ofLag = factsOf(all.find(({ saved }) => saved.name === `Port-Channel${channel}`)?.saved ?? { lines: [] });
  return (key: string, value: string) =>
    ['shutdown', 'lacp timer fast', 'port-channel min-links'].includes(key) ||
    (key === 'channel-group' && /^(\d+) mode (?:active|passive)$/.exec(value)?.[1] === channel) ||
    // Unbundling moves a LAG's addresses, and what they depend on, to a member.
    (ofLag.size > 0 && (ofLag.get(key) === value || key === 'ipv6 enable'));
}

export function foreignChanges(current: Sections, trails: readonly Trail<Section>[]): string[] {
  return trails.flatMap((trail) => {
    const lines = current.get(trail.saved.name);
    // No run deletes an interface.
    if (!lines && trail.saved.lines.length > 0) return `${trail.subject}: - the interface itself`;
    const onTheWay = trail.states.length === 0 ? settable(trail.saved, trails) : undefined;
    return foreignFacts<Section>(trail, factsOf, factsOf({ lines: lines ?? [] }), onTheWay);
  });
}
