#!/usr/bin/perl
# Hands a call to the lab's daemon (lab/access/relay.ts). Installed as each SONiC program, and as Cli, EOS's shell.
# With RELAY_SOCKET set, it has the daemon run its arguments in the guest (lab/machine/commands.ts).
# It loads no module, so that a call costs a few milliseconds. A frame is a type byte, a 32-bit length and a body.
my $containers = '/opt/containers';
my $name = $0 =~ s{^$containers/|.*/}{}r;
my $is_cli = $name eq 'Cli';
my $path = $is_cli ? $ENV{CLI_SOCKET} : $ENV{RELAY_SOCKET} // ($> == 0 ? '/run/lab/root.sock' : '/run/lab/user.sock');
my ($AF_UNIX, $SOCK_STREAM) = (1, 1);
socket(my $daemon, $AF_UNIX, $SOCK_STREAM, 0) or die "$name: $!\n";
connect($daemon, pack('S Z108', $AF_UNIX, $path)) or die "$name: $!\n";
for my $handle ($daemon, STDERR, STDOUT) { select $handle; $| = 1; }

sub send_frame { print {$daemon} pack('a N/a*', @_); }

sub receive {
  my ($length, $bytes) = (@_, '');
  while (length $bytes < $length) {
    sysread($daemon, $bytes, $length - length $bytes, length $bytes) or die "$name: connection lost\n";
  }
  return $bytes;
}

sub send_file {
  open(my $file, '<', $_[0]) or return send_frame('n', "$!");
  local $/;
  send_frame('f', <$file> // '');
}

my $takes_input;

# As docker does, it takes the input that has arrived, and does not wait for more.
sub finish {
  for (1 .. ($takes_input && !-t STDIN ? 1024 : 0)) {
    vec(my $ready = '', 0, 1) = 1;
    last unless select($ready, undef, undef, 0) > 0 && sysread(STDIN, my $lost, 65536);
  }
  exit $_[0];
}

sub run_in_container {
  my ($container, @command) = @_;
  %ENV = (PATH => "$containers/$container:/usr/sbin:/usr/bin:/sbin:/bin");
  open(STDIN, '<', '/dev/null') unless $takes_input;
  my $child = fork // die "$name: $!\n";
  if (!$child) {
    exec { $command[0] } @command;
    print STDERR qq(OCI runtime exec failed: exec: "$command[0]": executable file not found in \$PATH\n);
    exit 126;
  }
  # The daemon hangs up when the container stops.
  my ($SET_FLAGS, $SET_OWNER, $ASYNC) = (4, 8, 0x2000);
  $SIG{IO} = sub { vec(my $ready = '', fileno $daemon, 1) = 1; kill 'KILL', $child if select($ready, undef, undef, 0) > 0 };
  fcntl($daemon, $SET_OWNER, 0 + $$) && fcntl($daemon, $SET_FLAGS, $ASYNC) or die "$name: $!\n";
  waitpid($child, 0);
  finish($? & 127 ? 128 + ($? & 127) : $? >> 8);
}

my $has_terminal = $is_cli && -t STDIN;
my $terminal_settings = $has_terminal && `stty -g; stty raw -echo`;
END { local $?; system('stty', $terminal_settings =~ s/\n//r) if $has_terminal; }

send_frame($has_terminal ? 't' : 'c', join("\0", $name, @ARGV));
my $reads_input = $is_cli || $ENV{RELAY_SOCKET};
while (1) {
  my $ready = '';
  vec($ready, fileno $daemon, 1) = 1;
  vec($ready, 0, 1) = 1 if $reads_input;
  select($ready, undef, undef, undef) > 0 or next;
  if (vec($ready, fileno $daemon, 1)) {
    my ($type, $length) = unpack('a N', receive(5));
    my $body = receive($length);
    finish($body) if $type eq 'x';
    $takes_input = 1 if $type eq 's';
    run_in_container(split /\0/, $body, -1) if $type eq 'd';
    print STDOUT $body if $type eq 'o';
    print STDERR $body if $type eq 'e';
    send_file($body) if $type eq 'r';
  } else {
    $reads_input = sysread(STDIN, my $input, 65536);
    $reads_input ? send_frame('i', $input) : send_frame('z', '');
  }
}
