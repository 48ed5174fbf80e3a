import type { Fault } from './fault.js';

export const partnerFaults: Fault[] = [];
