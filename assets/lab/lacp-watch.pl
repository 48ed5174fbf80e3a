# Gives the lab's daemon (lab/lag/ovs/retry-counts.ts) a line "INTERFACE HEX" for each LACPDU that reaches Open vSwitch,
# on the interfaces that have had one of SONiC's version 0xf1.
# Usage: lacp-watch.pl SOCKET
use strict;
use warnings;

my ($UNIX, $PACKET, $STREAM, $RAW, $GET_NAME) = (1, 17, 1, 3, 0x8910);

socket(my $wire, $PACKET, $RAW, unpack('S', pack('n', 0x8809))) or die "packet socket: $!\n";
socket(my $listener, $UNIX, $STREAM, 0) or die "socket: $!\n";
my $daemon;
bind($listener, pack('S Z108', $UNIX, $ARGV[0])) && listen($listener, 1) && accept($daemon, $listener)
  or die "$ARGV[0]: $!\n";

my %names;
while (my $from = recv($wire, my $frame, 256, 0)) {
  next if length $frame < 124;
  my $index = unpack('x4 i', $from);
  if (!$names{$index} && vec($frame, 15, 8) == 0xf1) {
    my $request = pack('x16 i x20', $index);
    $names{$index} = unpack('Z16', $request) if ioctl($wire, $GET_NAME, $request);
  }
  syswrite($daemon, "$names{$index} " . unpack('H*', $frame) . "\n") // die "$ARGV[0]: $!\n" if $names{$index};
}
die "packet socket: $!\n";
