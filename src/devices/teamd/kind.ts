import { stackKind } from '../linux/stack-kind.js';
import { TeamdStack } from './stack.js';

export const teamd = stackKind('teamd', TeamdStack);
