/** What a case can do that makes a healthy device log errors. */
export type Cause = 'link flap' | 'route change' | 'member change' | 'LAG re-creation';

/** When the patterns of a default ignore file apply. */
export interface Occasion {
  /** Any one of these. */
  causes: Cause[];
  /** The lines may come so late that an earlier case caused them. */
  late?: boolean;
  /** The lines are the route check's. */
  routeAlarm?: boolean;
}

/** The default ignore files in patterns/. One without an occasion always applies. */
export const IGNORE_FILES: { name: string; occasion?: Occasion }[] = [
  { name: 'background.txt' },
  { name: 'link-flap.txt', occasion: { causes: ['link flap'] } },
  { name: 'interface-up.txt', occasion: { causes: ['link flap', 'member change', 'LAG re-creation'] } },
  { name: 'route-change.txt', occasion: { causes: ['route change'] } },
  { name: 'route-alarm.txt', occasion: { causes: ['route change'], late: true, routeAlarm: true } },
  { name: 'ignore.txt', occasion: { causes: ['member change', 'LAG re-creation'] } },
  { name: 'member-change.txt', occasion: { causes: ['member change', 'LAG re-creation'] } },
  { name: 'lag-re-creation.txt', occasion: { causes: ['LAG re-creation'] } },
];

export const ONCE_PER_LAG_FILE = 'once-per-lag.txt';
