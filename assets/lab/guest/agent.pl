#!/usr/bin/perl
# Does what the lab's daemon asks over descriptor 3, which in the guest is a serial port (lab/machine/channels.ts).
# A frame is a type byte, a 32-bit channel, a 32-bit length and a body. A channel is a process, a socket or a file.
use strict;
my ($AF_UNIX, $SOCK_STREAM, $SHUT_WR, $F_SETFL, $O_NONBLOCK, $WNOHANG, $EAGAIN) = (1, 1, 1, 4, 2048, 1, 11);
my $MOST_UNSENT = 1 << 20;
open(my $line, '+<&=', 3) or die "descriptor 3: $!\n";
$SIG{PIPE} = sub { };

# Each has some of: pid, listener, input, the bytes `unsent` to it, and `outputs` by frame type.
my %channels;
my ($received, $unsent, $last_accepted) = ('', '', 2**31);

sub reply { $unsent .= pack('a N N/a*', @_); }
sub unblocked { fcntl($_[0], $F_SETFL, $O_NONBLOCK); return $_[0]; }
sub address { return pack('S Z108', $AF_UNIX, $_[0]); }
sub new_socket { socket(my $socket, $AF_UNIX, $SOCK_STREAM, 0) or die "$!\n"; return $socket; }
sub adopt { $channels{$_[0]} = { input => unblocked($_[1]), unsent => '', outputs => { d => $_[1] } }; }
sub finish { delete $channels{$_[0]}; reply('x', @_); }

sub spawn {
  my ($id, @argv) = ($_[0], split(/\0/, $_[1], -1));
  pipe(my $stdin, my $input) && pipe(my $output, my $stdout) && pipe(my $errors, my $stderr) or die "$!\n";
  my $pid = fork // die "$!\n";
  if ($pid == 0) {
    open(STDIN, '<&', $stdin) && open(STDOUT, '>&', $stdout) && open(STDERR, '>&', $stderr);
    exec { $argv[0] } @argv or print STDERR "$argv[0]: $!\n";
    exit 127;
  }
  $channels{$id} = { pid => $pid, input => unblocked($input), unsent => '', outputs => { d => $output, e => $errors } };
}

sub write_file {
  my ($id, $mode, $path, $content) = ($_[0], split(/\0/, $_[1], 3));
  mkdir substr($path, 0, pos $path) while $path =~ m{/}g;
  unlink $path;
  my $file;
  open($file, '>', $path) && print({$file} $content) && close($file) && chmod($mode, $path) or die "$path: $!\n";
  finish($id, 0);
}

sub read_file {
  my ($id, $path) = @_;
  open(my $file, '<', $path) or die "$path: $!\n";
  local $/;
  reply('d', $id, <$file> // die "$path: $!\n");
  finish($id, 0);
}

sub connect_to {
  my ($id, $path, $socket) = (@_, new_socket());
  connect($socket, address($path)) or die "$path: $!\n";
  adopt($id, $socket);
  reply('k', $id, '');
}

sub listen_at {
  my ($id, $socket, $mode, $path) = ($_[0], new_socket(), split(/\0/, $_[1]));
  bind($socket, address($path)) && chmod($mode, $path) && listen($socket, 128) or die "$path: $!\n";
  $channels{$id} = { listener => $socket, outputs => {} };
  reply('k', $id, '');
}

sub hang_up {
  my $channel = $channels{$_[0]} or return;
  @$channel{qw(input_ended outputs)} = (1, {});
  kill('HUP', $channel->{pid}) if $channel->{pid};
}

my %requests = (
  s => \&spawn,
  w => \&write_file,
  r => \&read_file,
  c => \&connect_to,
  l => \&listen_at,
  d => sub { $channels{$_[0]}{unsent} .= $_[1] if $channels{$_[0]} && $channels{$_[0]}{input}; },
  z => sub { $channels{$_[0]}{input_ended} = 1 if $channels{$_[0]}; },
  q => \&hang_up,
);

sub take_requests {
  sysread($line, $received, 65536, length $received) or return;
  while (length $received >= 9) {
    my ($type, $id, $length) = unpack('a N N', $received);
    last if length $received < 9 + $length;
    my $body = substr(substr($received, 0, 9 + $length, ''), 9);
    next if eval { $requests{$type}->($id, $body); 1 };
    reply('e', $id, $@);
    finish($id, 1);
  }
}

sub feed {
  my ($channel) = @_;
  if (length $channel->{unsent}) {
    my $count = syswrite($channel->{input}, $channel->{unsent}) // ($! == $EAGAIN ? 0 : length $channel->{unsent});
    substr($channel->{unsent}, 0, $count, '');
  }
  shutdown(delete $channel->{input}, $SHUT_WR) if $channel->{input_ended} && !length $channel->{unsent};
}

sub serve {
  my ($id, $channel, $readable) = @_;
  if (my $listener = $channel->{listener}) {
    my $socket;
    return unless vec($readable, fileno $listener, 1) && accept($socket, $listener);
    adopt(++$last_accepted, $socket);
    return reply('a', $id, $last_accepted);
  }
  while (my ($type, $output) = each %{ $channel->{outputs} }) {
    next unless vec($readable, fileno $output, 1);
    my $bytes;
    sysread($output, $bytes, 65536) ? reply($type, $id, $bytes) : delete $channel->{outputs}{$type};
  }
  return if %{ $channel->{outputs} };
  return finish($id, 0) unless $channel->{pid};
  finish($id, $? & 127 ? 128 + ($? & 127) : $? >> 8) if waitpid($channel->{pid}, $WNOHANG);
}

unblocked($line);
reply('k', 0, '');
while (1) {
  my ($readable, $writable, $timeout) = ('', '');
  vec($readable, fileno $line, 1) = 1;
  vec($writable, fileno $line, 1) = 1 if length $unsent;
  for my $channel (values %channels) {
    my @sources = ($channel->{listener} // (), values %{ $channel->{outputs} });
    vec($readable, fileno $_, 1) = length($unsent) < $MOST_UNSENT for @sources;
    feed($channel) if $channel->{input};
    vec($writable, fileno $channel->{input}, 1) = 1 if length $channel->{unsent};
    # A process that has closed its output is about to end.
    $timeout = 0.005 unless @sources;
  }
  next if select($readable, $writable, undef, $timeout) < 0;
  # Requests come second: a descriptor that they open must not be taken for one that was found readable.
  serve($_, $channels{$_}, $readable) for keys %channels;
  take_requests() if vec($readable, fileno $line, 1);
  substr($unsent, 0, syswrite($line, $unsent) // 0, '') if length $unsent;
}
