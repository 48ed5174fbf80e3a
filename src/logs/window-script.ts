import { AS_ROOT } from '../ssh/host.js';
import { sh } from '../util/shell-quote.js';
import { JOURNAL, type LogSource } from './source.js';

type Edge = 'start' | 'end';

/** One line in each log file. A window opens at its own start marker, or at the end marker of the one before. */
export interface Marker {
  edge: Edge;
  id: string;
}

/** The script's exit code when a marker could not be logged. */
export const MISSING_MARKER = 3;
const LEAST_FREE_BYTES = 65_536;

// Markers are put together on the device and reach logger through a pipe, so no record of a command can hold one.
const FUNCTIONS = String.raw`
export LC_ALL=C
fail() { echo "$1" >&2; exit 1; }
unmarked() { echo "$1" >&2; exit ${MISSING_MARKER}; }
marker() { printf '%s-LogAnalyzer-%s.%s' "$1" "$id" "$2"; }
marker_regex() { printf ': %s$' "$(marker "$1" "$2")"; }
opening() { printf '%s-LogAnalyzer-%s.%s' "$from_edge" "$from_id" "$1"; }
holds() { gzip -cdf 2>/dev/null <"$1" | grep -aq -e "$2"; }

# Newest first. While logrotate compresses, the plain file is the whole one.
generations() {
  [ -e "$1" ] && echo "$1"
  for ((n = 1; n <= 99; n++)); do
    if [ -e "$1.$n" ]; then echo "$1.$n"; elif [ -e "$1.$n.gz" ]; then echo "$1.$n.gz"; fi
  done
}
identities() { generations "$1" | xargs -rd '\n' stat -c '%i %n' 2>&1; }

# A marker may still fit into the file's last block when other lines have been lost.
require_room() {
  local total free size
  read -r total free size < <(stat -f -c '%b %a %S' "$(dirname "$1")" 2>/dev/null) || return 0
  ((total == 0 || free * size >= ${LEAST_FREE_BYTES})) ||
    unmarked "the partition of $1 is full ($((free * size / 1024)) KiB free). Make room on it"
}

send_marker() {
  require_room "$4"
  marker "$1" "$2" | timeout "$((timeout_s + 1))" logger -p user.info -t "$3" || unmarked "logger could not send the $1 marker for $4"
}

await_marker() {
  local regex pause=0.02
  regex=$(marker_regex "$1" "$2")
  until holds "$3" "$regex" || holds "$3.1" "$regex" || holds "$3.1.gz" "$regex"; do
    ((SECONDS < 2)) || require_room "$3"
    ((SECONDS <= timeout_s)) ||
      unmarked "the $1 marker did not reach $3 in $timeout_s s, though its partition has room. Check that rsyslog is not hung, and writes to that file"
    sleep $pause
    ((SECONDS < 2)) || pause=0.5
  done
}

# Opens each generation back to the start marker. Once they are open, no rotation can disturb the read.
open_window() {
  local file fd
  for fd in $fds; do exec {fd}<&-; done
  fds=
  while IFS= read -r file; do
    exec {fd}<"$file" || return
    fds="$fd $fds"
    holds "/dev/fd/$fd" "$1" && return
  done < <(generations "$2")
  return 1
}

print_window() {
  local start end before found attempt fd fds=
  start=": $(opening "$1")\$" end=$(marker_regex end "$1")
  for attempt in 1 2 3 4 5 6 7 8 9 10; do
    before=$(identities "$2")
    open_window "$start" "$2"
    found=$?
    [ "$before" = "$(identities "$2")" ] || { sleep 0.2; continue; }
    ((found == 0)) || fail "the start marker is no longer in $2 or its archives, so part of the log is lost"
    for fd in $fds; do gzip -cdf <"/dev/fd/$fd" || break; done | sed -n "/$start/,/$end/{p;/$end/q}"
    return
  done
  fail "$2 was rotated during each of $attempt attempts to read it"
}
`;

// These take the place of the functions for files. journald follows its own rotations.
const JOURNAL_FUNCTIONS = String.raw`
# journald makes room for itself.
require_room() { :; }

cursor_of() {
  journalctl -q -b -t "$tag" -n 1000 -o json | grep -aF "\"$1\"" | sed -E 's/.*"__CURSOR" ?: ?"([^"]*)".*/\1/;q'
}

await_marker() {
  until [ -n "$(cursor_of "$(marker "$1" "$2")")" ]; do
    ((SECONDS <= timeout_s)) || unmarked "the $1 marker did not reach $3 in $timeout_s s. Check that journald stores messages"
    sleep 0.1
  done
}

print_window() {
  local cursor
  cursor=$(cursor_of "$(opening "$1")")
  [ -n "$cursor" ] || fail "the start marker is no longer in $2, so part of the log is lost"
  journalctl -q --all --cursor "$cursor" -o json | sed "/\"$(marker end "$1")\"/q"
}
`;

/** Both phases run as root, because the logs are not readable by others. The script comes on stdin. */
export function windowCommand(edge: Edge, id: string): string {
  return `${AS_ROOT} ${sh`bash -s log-window ${edge} ${id}`}`;
}

/** Marks each file and waits for the markers. At the end edge, also prints each file since `from`. */
export function windowScript(
  { edge, id }: Marker,
  from: Marker,
  files: LogSource['files'],
  timeoutSeconds: number,
): string {
  const journal = files.find(({ path }) => path === JOURNAL);
  return [
    sh`id=${id} from_edge=${from.edge} from_id=${from.id} timeout_s=${timeoutSeconds}`,
    FUNCTIONS,
    ...(journal ? [sh`tag=${journal.markerTag}`, JOURNAL_FUNCTIONS] : []),
    '{',
    ...files.map(({ path, markerTag }, index) => sh`send_marker ${edge} ${index} ${markerTag} ${path}`),
    ...files.map(({ path }, index) => sh`await_marker ${edge} ${index} ${path}`),
    ...(edge === 'end' ? files.map(({ path }, index) => sh`print_window ${index} ${path}`) : []),
    '} </dev/null\n',
  ].join('\n');
}

export function isMarkerLine(line: string, { edge, id }: Marker, fileIndex: number): boolean {
  return line.endsWith(`: ${edge}-LogAnalyzer-${id}.${fileIndex}`);
}
