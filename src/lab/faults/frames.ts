import type { Fault } from './fault.js';

export const frameFaults: Fault[] = [];
