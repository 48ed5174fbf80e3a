#!/usr/bin/perl
# Stands where SONiC's teamsyncd and tlm_teamd do, for one device (lab/lag/kernel/team-monitor.ts). It stays running
# because a guest takes long to start teamdctl, and teamd's socket is of a kind that Node cannot open.
# It answers each request line with "ok TEXT" or "error TEXT", and says "enabled IFINDEX 0|1" as the driver does.
# Usage: team-monitor.pl SOCKET
use strict;
my ($AF_UNIX, $AF_NETLINK, $SOCK_STREAM, $SOCK_RAW, $SOCK_SEQPACKET, $NETLINK_GENERIC) = (1, 16, 1, 3, 5, 16);
my ($SOL_SOCKET, $SO_RCVBUFFORCE, $SOL_NETLINK, $ADD_MEMBERSHIP) = (1, 33, 270, 1);
my ($REQUEST, $ACK, $ERROR) = (1, 4, 2);
my ($CONTROLLER, $GET_FAMILY, $FAMILY_ID, $FAMILY_NAME, $GROUPS, $GROUP_ID) = (16, 3, 1, 2, 7, 2);
my ($SET_OPTIONS, $TEAM, $OPTIONS, $OPTION, $NAME, $TYPE, $DATA, $REMOVED, $PORT, $BINARY) = (1, 1, 2, 1, 1, 3, 4, 5, 6, 11);
my $ANSWER_SECONDS = 10;
$SIG{PIPE} = 'IGNORE';

sub new_socket { socket(my $socket, $_[0], $_[1], $_[2] // 0) or die "$!\n"; return $socket; }
sub address { return pack('S Z108', $AF_UNIX, $_[0]); }
sub receive { sysread($_[0], my $bytes, 1 << 17) or die "no answer: $!\n"; return $bytes; }
sub attribute { return pack('S S a* x!4', 4 + length $_[1], @_); }

sub readable {
  my ($seconds, $set, @handles) = (shift, '', @_);
  vec($set, fileno $_, 1) = 1 for @handles;
  return select($set, undef, undef, $seconds) > 0 ? grep { vec($set, fileno $_, 1) } @handles : ();
}

# Gives each attribute's type and then its value.
sub attributes {
  my ($bytes, @found) = @_;
  while (length $bytes) {
    my ($length, $type) = unpack('S S', $bytes);
    push @found, $type & 0x3fff, substr(substr($bytes, 0, ($length + 3) & ~3, ''), 4, $length - 4);
  }
  return @found;
}

sub ask_kernel {
  my ($socket, $family, $command, $flags, $body) = @_;
  syswrite($socket, pack('L S S x8 C C x2 a*', 20 + length $body, $family, $flags, $command, 1, $body));
  my $answer = receive($socket);
  my ($type, $error) = unpack('x4 S x10 l', $answer);
  die(($! = -$error) && "$!\n") if $type == $ERROR && $error;
  return substr($answer, 20);
}

my $events = new_socket($AF_NETLINK, $SOCK_RAW, $NETLINK_GENERIC);
my %family = attributes(ask_kernel($events, $CONTROLLER, $GET_FAMILY, $REQUEST, attribute($FAMILY_NAME, "team\0")));
my %group = attributes((attributes($family{$GROUPS}))[1]);
setsockopt($events, $SOL_SOCKET, $SO_RCVBUFFORCE, 1 << 24) or die "$!\n";
setsockopt($events, $SOL_NETLINK, $ADD_MEMBERSHIP, $group{$GROUP_ID}) or die "$!\n";

sub changes {
  my ($message, $lines) = (receive($events), '');
  return '' if index($message, "enabled\0") < 0;
  my %parts = attributes(substr($message, 20, unpack('L', $message) - 20));
  for my $item (grep { length > 4 } attributes($parts{$OPTIONS})) {
    my %option = attributes($item);
    next if $option{$NAME} ne "enabled\0";
    $lines .= sprintf("enabled %d %d\n", unpack('L', $option{$PORT}), exists $option{$DATA} && !exists $option{$REMOVED});
  }
  return $lines;
}

my %requests = (
  state => sub {
    my $teamd = new_socket($AF_UNIX, $SOCK_SEQPACKET);
    connect($teamd, address("/run/teamd/$_[0].sock")) && syswrite($teamd, "REQUEST\nStateDump\n") or die "$!\n";
    readable($ANSWER_SECONDS, $teamd) or die "no answer\n";
    my ($outcome, $text) = split(/\n/, receive($teamd), 2);
    return $outcome eq 'REPLY_SUCCESS' ? $text : die $text;
  },
  hash => sub {
    my ($index, $program) = ($_[0], pack('H*', $_[1]));
    my $option = attribute($NAME, "bpf_hash_func\0") . attribute($TYPE, chr $BINARY) . attribute($DATA, $program);
    my $body = attribute($TEAM, pack('L', $index)) . attribute($OPTIONS, attribute($OPTION, $option));
    my $kernel = new_socket($AF_NETLINK, $SOCK_RAW, $NETLINK_GENERIC);
    ask_kernel($kernel, unpack('S', $family{$FAMILY_ID}), $SET_OPTIONS, $REQUEST | $ACK, $body);
    return '';
  },
);

my ($listener, $daemon, $received) = (new_socket($AF_UNIX, $SOCK_STREAM), undef, '');
bind($listener, address($ARGV[0])) && listen($listener, 1) && accept($daemon, $listener) or die "$ARGV[0]: $!\n";
select $daemon;
$| = 1;

sub report_changes { print changes() while readable(0, $events); }

while (1) {
  $received .= receive($daemon) if grep { $_ == $daemon } readable(undef, $daemon, $events);
  report_changes();
  while ($received =~ s/^(\w+) (.*)\n//) {
    my ($request, @words) = ($requests{$1}, split(/ /, $2));
    my $answer = eval { 'ok ' . $request->(@words) } // "error $@";
    # What teamd did before it answered is told first.
    report_changes();
    print $answer =~ tr/\n/ /r, "\n";
  }
}
