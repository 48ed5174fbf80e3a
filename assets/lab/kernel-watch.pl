# Tells the lab's daemon that something has changed: "i" for an interface or an address, "r" for the main routing table.
# `ip monitor` would spend a core on printing routes that nobody reads.
# Usage: kernel-watch.pl SOCKET
use strict;
use warnings;

my ($UNIX, $NETLINK, $STREAM, $RAW, $DONT_WAIT, $MAIN_TABLE) = (1, 16, 1, 3, 0x40, 254);
my ($NEW_ROUTE, $DELETE_ROUTE) = (24, 25);
# Links, and the addresses and routes of IPv4 and IPv6.
my $GROUPS = 0x551;

socket(my $kernel, $NETLINK, $RAW, 0) or die "netlink: $!\n";
bind($kernel, pack('S x2 L L', $NETLINK, 0, $GROUPS)) or die "netlink: $!\n";
socket(my $listener, $UNIX, $STREAM, 0) or die "socket: $!\n";
my $daemon;
bind($listener, pack('S Z108', $UNIX, $ARGV[0])) && listen($listener, 1) && accept($daemon, $listener)
  or die "$ARGV[0]: $!\n";

for (;;) {
  my %seen;
  for my $count (0 .. 1000) {
    if (defined recv($kernel, my $message, 32, $count ? $DONT_WAIT : 0)) {
      my ($type, $table) = unpack('x4 S x14 C', $message);
      if ($type != $NEW_ROUTE && $type != $DELETE_ROUTE) { $seen{i} = 1 }
      elsif ($table == $MAIN_TABLE) { $seen{r} = 1 }
    } elsif ($!{EAGAIN}) {
      last;
    } else {
      # Messages were lost, and may have been of either kind.
      $seen{i} = $seen{r} = 1;
    }
  }
  syswrite($daemon, join('', keys %seen)) // die "$ARGV[0]: $!\n" if %seen;
  select(undef, undef, undef, 0.02);
}
