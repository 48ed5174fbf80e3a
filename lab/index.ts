export { labExec } from './client/exec.js';
export { labDown, labStatus, labUp } from './client/lifecycle.js';
export { faults } from './faults/index.js';
export type { LabChoice } from './plan.js';
