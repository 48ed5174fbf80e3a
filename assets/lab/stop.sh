#!/bin/bash
# Ends a lab that does not answer, and removes the files of one that was killed.
# Usage: stop.sh FOLDER
set -eu
folder=$1
exec 9>>"$folder.lock"
if ! flock --nonblock 9; then
  # Without a folder, the lab has ended and the kernel is still taking it apart.
  if [ -f "$folder/pid" ]; then kill -KILL "$(cat "$folder/pid")" || true; fi
  flock --wait 120 9 || { echo 'its processes are still there after 120 s' >&2; exit 1; }
fi
rm -rf --one-file-system "$folder"
