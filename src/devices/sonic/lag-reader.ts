export { checkNames } from '../linux/interfaces.js';
export { LagReader } from '../teamd/lag-reader.js';
