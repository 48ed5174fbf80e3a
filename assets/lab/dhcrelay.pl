#!/usr/bin/perl
# Stands in for SONiC's DHCP relay (lab/start-sonic.ts): it binds to port 67 on each interface, and sends nothing.
# Usage: dhcrelay SOCKET INTERFACE... It prints a line to whoever connects to SOCKET, and ends when they leave.
use strict;
use Socket;
my $SO_BINDTODEVICE = 25;
my ($path, @interfaces) = @ARGV;

socket(my $listener, AF_UNIX, SOCK_STREAM, 0) or die "dhcrelay: $!\n";
bind($listener, pack_sockaddr_un($path)) && listen($listener, 1) or die "dhcrelay: $path: $!\n";
accept(my $lab, $listener) or die "dhcrelay: $!\n";
unlink $path;

my @sockets = map {
  socket(my $udp, AF_INET, SOCK_DGRAM, 0) or die "dhcrelay: $!\n";
  setsockopt($udp, SOL_SOCKET, SO_REUSEADDR, 1)
    && setsockopt($udp, SOL_SOCKET, $SO_BINDTODEVICE, pack('Z*', $_))
    && bind($udp, pack_sockaddr_in(67, INADDR_ANY))
    or die "dhcrelay: $_: $!\n";
  $udp;
} @interfaces;

syswrite($lab, "bound\n");
sysread($lab, my $ignored, 1);
close $_ for @sockets;
