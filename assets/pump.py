"""Moves lagrun's frames and their timestamps between stdin/stdout and the ports eth<N>. Python 3.5 or later.

The messages are described in src/traffic/pump.ts, the probe's layout in src/traffic/frames.ts.
"""
import collections, contextlib, ctypes, fcntl, itertools, json, mmap, os, select, signal, socket, struct, sys, time

HEADER = struct.Struct('<BII')  # kind, id, length
START, STOP, INJECT, CLOCK, WATCH = 1, 2, 3, 4, 5
SENT, SEEN, DONE = 1, 2, 3
TAG_PLACES, TAG = (74, 62, 54, 42), 16
PAIR = struct.Struct('>II')
ARRIVAL = struct.Struct('<HHd')  # port, length, time

OVERTAKEN = 0.01  # a silent ingress port loses a frame this long after sending it, if a later frame has arrived
BLIND = 0.008  # between windows while everything is being lost
BRIEF = 0.25  # for stragglers, once loss is certain
FLUSH = 0.01

SOL_PACKET, ADD_MEMBERSHIP, RX_RING, STATISTICS, VERSION, IGNORE_OUTGOING, ATTACH_FILTER = 263, 1, 5, 6, 10, 23, 26
GET_MTU, VLAN_VALID, TPID_VALID = 0x8921, 0x10, 0x40
SHORT, LONGEST = 180, 16000  # what fits a slot of each ring
STATUS_BYTE = 0 if sys.byteorder == 'little' else 3
SLOT_HEAD = struct.Struct('=I4xIH2xIIHH8xi')  # tpacket2_hdr: status, length, offset, time, VLAN; then sll_ifindex


class Ring:
    """One kernel ring for all data ports, so that receiving costs no system call. It takes short frames or long ones."""

    def __init__(self, ports, token, long):
        self.slot, self.slots = (16384, 512) if long else (256, 16384)
        size = self.slot * self.slots
        self.ports = {index_of(port): port for port in ports}
        self.socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
        self.keep_only([(0x06, 0, 0, 0)])  # nothing, until the ring exists
        self.socket.setblocking(False)
        try:
            while True:
                self.socket.recv(1)
        except BlockingIOError:
            pass
        with contextlib.suppress(OSError):  # before Linux 4.20 the filter alone drops them, after a copy
            self.socket.setsockopt(SOL_PACKET, IGNORE_OUTGOING, 1)
        self.socket.setsockopt(SOL_PACKET, VERSION, 1)
        self.socket.setsockopt(SOL_PACKET, RX_RING, struct.pack('4I', 65536, size // 65536, self.slot, self.slots))
        self.ring = mmap.mmap(self.socket.fileno(), size)
        self.position = self.dropped = 0
        load, load_half, load_byte, equals, result, metadata = 0x20, 0x28, 0x30, 0x15, 0x06, 0xfffff000
        length, above, drop = 0x80, 0x25, (result, 0, 0, 0)
        tags = []
        # Nearest first, since a load beyond the frame's end drops it.
        for left, at in reversed(list(enumerate(TAG_PLACES))):
            tags += [(load, 0, 0, at), (equals, 2 * left + 1, 0, token)]
        skip = len(tags)
        by_length = [(length, 0, 0, 0), (above, int(long), int(not long), SHORT), drop]
        by_kind = [
            (load, 0, 0, metadata + 4), (equals, skip + 8, 0, socket.PACKET_OUTGOING),
            (load_half, 0, 0, 12), (equals, skip + 7, 0, 0x8809), (equals, skip + 6, 0, 0x0806), (equals, 0, 4, 0x86dd),
            (load_byte, 0, 0, 20), (equals, 0, 2, 58), (load_byte, 0, 0, 54), (equals, skip + 1, 0, 135),  # a solicitation
        ] + tags + [drop]
        incoming = [(load, 0, 0, metadata + 4), (equals, 0, 1, socket.PACKET_OUTGOING), drop]
        by_port = [(load, 0, 0, metadata + 8)]
        for index in self.ports:
            by_port += [(equals, 0, 1, index), (result, 0, 0, self.slot)]
            # Promiscuous for as long as this socket lives.
            self.socket.setsockopt(SOL_PACKET, ADD_MEMBERSHIP, struct.pack('iHH8x', index, 1, 0))
        self.filters = [by_length + chosen + by_port + [drop] for chosen in (by_kind, incoming)]
        self.watch(False)

    def watch(self, everything):
        self.keep_only(self.filters[everything])

    def keep_only(self, program):
        code = ctypes.create_string_buffer(b''.join(struct.pack('HBBI', *step) for step in program))
        self.socket.setsockopt(
            socket.SOL_SOCKET, ATTACH_FILTER, struct.pack('HP', len(program), ctypes.addressof(code)))

    def read(self):
        """Takes all that has arrived, as (port, time, frame, the VLAN tag that the kernel took off it)."""
        ring, at, ports, head, arrivals = self.ring, self.position, self.ports, SLOT_HEAD.unpack_from, []
        slot, size = self.slot, len(ring)
        for _ in range(self.slots):
            if not ring[at + STATUS_BYTE] & 1:
                break
            status, length, offset, seconds, nanoseconds, tci, tpid, index = head(ring, at)
            vlan = status & VLAN_VALID and struct.pack('>HH', tpid if status & TPID_VALID else 0x8100, tci)
            start = at + offset
            arrivals.append((ports[index], seconds * 1e3 + nanoseconds / 1e6, ring[start:start + length], vlan))
            ring[at:at + 4] = b'\0\0\0\0'
            at = (at + slot) % size
        self.position = at
        return arrivals

    def drops(self):
        self.dropped += struct.unpack('II', self.socket.getsockopt(SOL_PACKET, STATISTICS, 8))[1]
        return self.dropped


class Job:
    """Numbered frames, and which of them have come back."""

    def __init__(self, pump, plan, frames):
        self.pump, self.plan = pump, plan
        ends = list(itertools.accumulate(plan['lengths']))
        self.frames = [frames[start:end] for start, end in zip([0] + ends, ends)]
        self.ports, self.total, self.straggle = plan['ports'], plan['total'], plan['straggle']
        self.sent = 0
        self.times, self.arrived = [], set()
        self.sent_at = self.heard_at = time.monotonic()
        self.drops_before = pump.drops()

    def send(self, count):
        ports, frames, senders, times = self.ports, self.frames, self.pump.senders, self.times
        flows, clock = len(ports), time.time
        try:
            for number in range(self.sent, self.sent + count):
                flow = number % flows
                at = clock()
                senders[ports[flow]].send(frames[flow] if number == flow else self.renumbered(frames[flow], number))
                times.append(at * 1e3)
        except OSError as error:
            raise cannot_send(ports[flow], error)
        self.sent, self.sent_at = self.sent + count, time.monotonic()

    def renumbered(self, frame, number):
        """A number beside its complement leaves the checksum as it was."""
        at = self.pump.tag_in(frame)
        return frame[:at + 8] + PAIR.pack(number, number ^ 0xffffffff) + frame[at + TAG:]

    def hear(self, numbers, now):
        self.arrived.update(numbers)
        self.heard_at = now

    def finished(self, now):
        if self.sent < self.total:
            return False
        complete = len(self.arrived) == self.total
        return now - self.sent_at > self.straggle or (complete and now - self.heard_at >= self.plan['linger'])


class Stream(Job):
    """Sends at a steady rate, whatever comes back."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.due = self.sent_at
        self.ends = self.sent_at + self.plan['seconds']

    def advance(self, now, allowance):
        gap = 1 / self.plan['perSecond']
        self.due = max(self.due, now - 16 * gap)  # no large burst after a pause of our own
        if now > self.ends:
            self.total = self.sent
        for _ in range(min(allowance, self.total - self.sent)):
            if self.due > now:
                break
            self.send(1)
            self.due += gap
        if self.sent == self.total and self.sent - 1 in self.arrived:
            self.straggle = BRIEF


class Batch(Job):
    """Keeps a window in flight. A frame leaves it by arriving, or when there is evidence that it never will."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.lanes = {port: collections.deque() for port in self.ports}
        self.lane_heard_at = dict.fromkeys(self.lanes, 0)
        self.window, self.flying, self.newest = self.plan['window'], 0, -1
        self.stall = self.silence_limit = self.plan['stall']

    def hear(self, numbers, now):
        Job.hear(self, numbers, now)
        numbers.sort()
        for port, last in dict(zip(map(self.ports.__getitem__, numbers), numbers)).items():
            lane = self.lanes[port]
            while lane and lane[0][0] <= last:  # a port's queue is first in, first out
                lane.popleft()
                self.flying -= 1
            self.lane_heard_at[port] = now
        self.newest = max(self.newest, numbers[-1])
        self.silence_limit = self.stall

    def write_off(self, now):
        if now - max(self.sent_at, self.heard_at) > self.silence_limit:
            for lane in self.lanes.values():
                lane.clear()
            # The long wait is spent once: this batch has lost frames whatever happens next.
            self.flying, self.silence_limit, self.stall, self.straggle = 0, BLIND, BRIEF / 2, BRIEF
        for port, lane in self.lanes.items():
            while lane and lane[0][0] < self.newest and self.lane_heard_at[port] <= lane[0][1] < now - OVERTAKEN:
                lane.popleft()
                self.flying -= 1

    def advance(self, now, allowance):
        if self.flying == self.window and self.sent < self.total:
            self.write_off(now)
        count = min(allowance, self.window - self.flying, self.total - self.sent)
        if count > 0:
            lanes, ports = self.lanes, self.ports
            for number in range(self.sent, self.sent + count):
                lanes[ports[number]].append((number, now))
            self.flying += count
            self.send(count)


class Pump:
    def __init__(self, settings):
        self.idle_seconds, self.rate = settings['idleSeconds'], settings['maxRate']
        self.token = struct.pack('>I', settings['token'])
        self.rings = [Ring(settings['ports'], settings['token'], long) for long in (False, True)]
        self.senders = {port: socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) for port in settings['ports']}
        for port, sender in self.senders.items():
            sender.bind(('eth%d' % port, 0))
        self.jobs = collections.OrderedDict()
        self.inbox, self.seen, self.replies = bytearray(), [], []
        self.credit, self.credited_at, self.flush_at = 1, time.monotonic(), 0

    def drops(self):
        return sum(ring.drops() for ring in self.rings)

    def tag_in(self, frame):
        for at in TAG_PLACES:
            if frame[at:at + 4] == self.token and at + TAG <= len(frame):
                return at
        return None

    def transmit(self, port, frame):
        at = time.time() * 1e3
        try:
            self.senders[port].send(frame)
        except OSError as error:
            raise cannot_send(port, error)
        return at

    def obey(self, kind, ident, body):
        if kind == START:
            plan, _, frames = body.partition(b'\n')
            plan = json.loads(plan.decode())
            self.jobs[ident] = (Stream if 'perSecond' in plan else Batch)(self, plan, frames)
        elif kind == STOP and ident in self.jobs:
            self.jobs[ident].total = self.jobs[ident].sent
        elif kind == CLOCK:
            self.replies.append((ident, {'at': time.time() * 1e3}))
        elif kind == WATCH:
            for ring in self.rings:
                ring.watch(body[0])
            self.replies.append((ident, {'drops': self.drops()}))
        elif kind == INJECT:
            try:
                self.replies.append((ident, {'at': self.transmit(body[0] | body[1] << 8, body[2:])}))
            except OSError as error:
                self.replies.append((ident, {'error': str(error)}))

    def read_requests(self):
        chunk = os.read(0, 1 << 18)
        if not chunk:
            sys.exit(0)
        signal.alarm(self.idle_seconds)  # ends the process even while a write blocks
        self.inbox += chunk
        while len(self.inbox) >= HEADER.size:
            kind, ident, length = HEADER.unpack_from(self.inbox)
            end = HEADER.size + length
            if len(self.inbox) < end:
                break
            self.obey(kind, ident, bytes(self.inbox[HEADER.size:end]))
            del self.inbox[:end]

    def receive(self, now):
        jobs, seen, heard = self.jobs, self.seen, collections.defaultdict(list)
        token, usual, unpack, pack = self.token, TAG_PLACES[0], PAIR.unpack_from, ARRIVAL.pack
        for port, at, frame, vlan in self.rings[0].read() + self.rings[1].read():
            # Nearly all probes have the usual length, and a call for each would show in the rate.
            tag = usual if len(frame) >= usual + TAG and frame.startswith(token, usual) else self.tag_in(frame)
            if tag is None:  # LACP, ARP, a solicitation, or any frame while watching
                self.flush_at = 0
            else:
                ident, number = unpack(frame, tag + 4)
                if ident not in jobs or number >= jobs[ident].sent:
                    continue
                heard[ident].append(number)
                if vlan:
                    frame = frame[:12] + vlan + frame[12:]
            seen += (pack(port, len(frame), at), frame)
        for ident, numbers in heard.items():
            jobs[ident].hear(numbers, now)

    def advance(self, now):
        self.credit = min(self.credit + (now - self.credited_at) * self.rate, 1 + self.rate * 0.005)
        self.credited_at = now
        # Batches take turns at the window; the job that has waited longest is first at the rate cap.
        turn = next((job for job in self.jobs.values()
                     if isinstance(job, Batch) and (job.flying or job.sent < job.total)), None)
        for ident, job in sorted(self.jobs.items(), key=lambda item: item[1].sent_at):
            before, reply = job.sent, None
            try:
                if job is turn or isinstance(job, Stream):
                    job.advance(now, int(self.credit))
            except OSError as error:
                reply = {'error': str(error)}
            self.credit -= job.sent - before
            if reply or job.finished(now):
                self.flush()
                del self.jobs[ident]
                self.replies.append((ident, reply or {'drops': self.drops() - job.drops_before}))

    def flush(self):
        messages = []
        for ident, job in self.jobs.items():
            messages.append((SENT, ident, struct.pack('<%dd' % len(job.times), *job.times)))
            job.times = []
        messages.append((SEEN, 0, b''.join(self.seen)))
        messages += [(DONE, ident, json.dumps(reply).encode()) for ident, reply in self.replies]
        self.seen, self.replies = [], []
        write(b''.join(HEADER.pack(kind, ident, len(body)) + body for kind, ident, body in messages if body))

    def run(self):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(self.idle_seconds)
        ports = [[port, sender.getsockname()[4].hex(), min(mtu_of(sender), LONGEST)]
                 for port, sender in self.senders.items()]
        write(('lagrun-pump ready %s\n' % json.dumps(ports)).encode())
        inputs = [0] + [ring.socket for ring in self.rings]
        while True:  # until stdin closes or the alarm rings
            if 0 in select.select(inputs, [], [], 0.001 if self.jobs else None)[0]:
                self.read_requests()
            now = time.monotonic()  # before the ring is read, so that a pause of ours never looks like loss
            self.receive(now)
            self.advance(now)
            if self.replies or now > self.flush_at or not self.jobs:
                self.flush()
                self.flush_at = now + FLUSH


def cannot_send(port, error):
    return OSError('eth%d cannot send: %s' % (port, error.strerror))


def mtu_of(sender):
    request = struct.pack('40s', sender.getsockname()[0].encode())
    return struct.unpack_from('16xi', fcntl.ioctl(sender, GET_MTU, request))[0]


def index_of(port):
    try:
        return socket.if_nametoindex('eth%d' % port)
    except OSError:
        sys.exit('it has no port eth%d' % port)


def write(data):
    while data:
        data = data[os.write(1, data):]


try:
    Pump(json.loads(sys.argv[2])).run()
except OSError as failure:
    sys.exit(str(failure))
