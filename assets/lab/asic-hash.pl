#!/usr/bin/perl
# Gives a team interface a hash over addresses and ports, as a switch's ASIC has. No tx_hash of teamd's does that:
# libteam 1.31 leaves out the source port of IPv6.
# Usage: asic-hash.pl IFINDEX
use strict;
my ($LOAD_WORD, $LOAD_HALF, $XOR_X, $MULTIPLY, $SHIFT_RIGHT, $COPY_TO_X, $JUMP_IF_EQUAL, $RETURN) =
  (0x20, 0x28, 0xac, 0x24, 0x74, 0x07, 0x15, 0x16);

sub instruction { return pack('S C C L', $_[0], 0, $_[2] // 0, $_[1] // 0); }

# Classic BPF that, for one EtherType, mixes the words from the source address to the ports.
sub hash_of {
  my ($ether_type, $offset, $words) = @_;
  my @mix = (instruction($XOR_X), instruction($MULTIPLY, 0x9e3779b1), instruction($COPY_TO_X));
  my @body = map { (instruction($LOAD_WORD, $offset + 4 * $_), @mix) } 0 .. $words - 1;
  push @body, instruction($SHIFT_RIGHT, 16), instruction($RETURN);
  return instruction($JUMP_IF_EQUAL, $ether_type, scalar @body), @body;
}
my $program = join '', instruction($LOAD_HALF, 12), hash_of(0x0800, 26, 3), hash_of(0x86dd, 22, 9), instruction($RETURN);

my ($AF_NETLINK, $SOCK_RAW, $NETLINK_GENERIC, $REQUEST, $ACK, $ERROR) = (16, 3, 16, 1, 4, 2);
socket(my $kernel, $AF_NETLINK, $SOCK_RAW, $NETLINK_GENERIC) or die "netlink: $!\n";

sub attribute { return pack('S S a* x!4', 4 + length $_[1], @_); }

# Gives the attributes of the answer.
sub ask {
  my ($family, $command, $flags, $attributes) = @_;
  syswrite($kernel, pack('L S S L L C C x2 a*', 20 + length $attributes, $family, $flags, 0, 0, $command, 1, $attributes));
  my $answer;
  sysread($kernel, $answer, 65536) or die "netlink: $!\n";
  my ($type, $error) = unpack('x4 S x10 l', $answer);
  die 'netlink: ' . ($! = -$error, $!) . "\n" if $type == $ERROR && $error;
  return substr($answer, 20);
}

my ($CONTROLLER, $GET_FAMILY, $FAMILY_ID, $FAMILY_NAME) = (16, 3, 1, 2);
my $team = ask($CONTROLLER, $GET_FAMILY, $REQUEST, attribute($FAMILY_NAME, "team\0"));
$team = substr($team, (unpack('S', $team) + 3) & ~3) until unpack('x2 S', $team) == $FAMILY_ID;

my ($SET_OPTIONS, $IFINDEX, $OPTIONS, $OPTION, $NAME, $TYPE, $DATA, $BINARY) = (1, 1, 2, 1, 1, 3, 4, 11);
my $option = attribute($NAME, "bpf_hash_func\0") . attribute($TYPE, chr $BINARY) . attribute($DATA, $program);
my $request = attribute($IFINDEX, pack('L', $ARGV[0])) . attribute($OPTIONS, attribute($OPTION, $option));
ask(unpack('x4 S', $team), $SET_OPTIONS, $REQUEST | $ACK, $request);
