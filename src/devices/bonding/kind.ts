import { stackKind } from '../linux/stack-kind.js';
import { BondingStack } from './stack.js';

export const bonding = stackKind('bonding', BondingStack);
