#!/bin/bash
# The lab's process 1. It reaps orphans, and when it ends the kernel ends every other process of the lab.
# Usage: init.sh FOLDER COMMAND...
folder=$1
shift
mount -t tmpfs -o mode=700 lab "$folder/mnt" && "$@"
umount --lazy "$folder/mnt"
rm -rf --one-file-system "$folder"
