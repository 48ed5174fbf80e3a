import type { MemberStatus } from '../../dataplane.js';
import type { LagDevice } from '../engine.js';
import { lacpdu, nobody } from './transmit-timers.js';

/** Active, short timeout and aggregation: all that a disabled port still claims. */
const KEPT_FLAGS = 0x07;
/** Takes pairs of an interface's index and a frame in hex. As with teamd, a port that is down sends nothing. */
const SEND_FRAMES = `
  socket(my $raw, 17, 3, 0) or die "packet socket: $!";
  while (my ($index, $hex) = splice @ARGV, 0, 2) {
    send($raw, pack('H*', $hex), 0, pack('S n i x12', 17, 0x8809, $index)) or $!{ENETDOWN} or $!{ENOBUFS} or die "send: $!";
  }`;

export const farewellOf = ({ actor }: MemberStatus) => lacpdu({ ...actor, state: actor.state & KEPT_FLAGS }, nobody);

/** Sends the last LACPDU of removed members, as SONiC's teamd does and Open vSwitch does not. */
export async function sayFarewell({ host, kernelName }: LagDevice, members: readonly MemberStatus[]): Promise<void> {
  if (members.length === 0) return;
  const pairs = await Promise.all(
    members.map(async (member) => [
      await host.attribute(kernelName(member.port), 'ifindex'),
      farewellOf(member).toString('hex'),
    ]),
  );
  await host.run(['perl', '-e', SEND_FRAMES, ...pairs.flat()]);
}
