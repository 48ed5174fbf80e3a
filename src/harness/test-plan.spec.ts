// The one file from which Playwright takes the shipped cases.
import { loadShippedSuites } from './catalog.js';
import { declareInOrder } from './schedule.js';

await declareInOrder(loadShippedSuites);
