#!/bin/sh
# Runs in a host's new network and host-name namespaces.
# Usage: host.sh NAME SYSFS SETTING=VALUE...
set -eu
printf %s "$1" >/proc/sys/kernel/hostname
mount -t sysfs -o ro sysfs "$2"
shift 2
for setting; do
  file=/proc/sys/net/${setting%=*}
  # Some of the settings exist only in some kernels.
  if [ -e "$file" ]; then echo "${setting#*=}" >"$file"; fi
done
