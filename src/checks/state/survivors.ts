import type { Lag, MemberChoice } from '../../model/lags.js';
import type { RoutedOptions } from '../frames/routed-traffic.js';

/** Balance takes many frames, so it is judged only where some LAG has several members left to share the load. */
export function evenlyIfSeveral(lags: readonly Lag[], left: MemberChoice): RoutedOptions {
  return { evenly: lags.some((lag) => left(lag).length > 1) };
}
