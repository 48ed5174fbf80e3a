#!/bin/bash
# Ends a lab that does not answer, and removes the files of one that was killed.
# Usage: stop.sh FOLDER
set -eu
folder=$1
exec 9>>"$folder.lock"
if ! flock --nonblock 9; then
  kill -KILL "$(cat "$folder/pid")" || true
  flock --wait 30 9
fi
rm -rf --one-file-system "$folder"
