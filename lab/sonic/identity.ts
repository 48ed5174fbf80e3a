import type { Likeness } from '../likeness.js';

const branchOf = ({ release }: Likeness): string => (release === 'none' ? 'master' : release);

export const buildVersionOf = (like: Likeness): string => `${branchOf(like)}.0-lagrun-lab`;

export const platformOf = ({ asic }: Likeness): string =>
  asic === 'vs' ? 'x86_64-kvm_x86_64-r0' : 'x86_64-lagrun_lab-r0';

export const versionFile = (like: Likeness): string => `---
build_version: '${buildVersionOf(like)}'
asic_type: ${like.asic}
branch: '${branchOf(like)}'
release: '${like.release}'
`;
