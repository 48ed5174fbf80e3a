#!/bin/bash
# Mounts a device's root at ROOT: the host's files, the lab's packages over them, and a scratch layer on top.
# Usage: root.sh LAYER ROOT
set -eu
layer=$1
root=$2
mkdir -p "$root" "$root.upper" "$root.work"
mount -t overlay overlay -o "lowerdir=$layer:/,upperdir=$root.upper,workdir=$root.work" "$root"
mount -t proc proc "$root/proc"
mount -t tmpfs -o mode=755 tmpfs "$root/dev"
mkdir "$root"/dev/{pts,net}
mount -t devpts -o newinstance,ptmxmode=666,mode=620,gid=5 devpts "$root/dev/pts"
cp -a /dev/{null,zero,full,random,urandom,tty,fd,stdin,stdout,stderr} "$root/dev"
mknod "$root/dev/net/tun" c 10 200
ln -s pts/ptmx "$root/dev/ptmx"

# Inside the root, a symbolic link cannot lead out to the host's own files.
chroot "$root" bash -eu <<'INSIDE'
  for folder in /run /var/log /root /home /usr/local/bin /usr/local/sbin /etc/sudoers.d /etc/logrotate.d; do
    mkdir -p $folder
    mount -t tmpfs -o mode=755 tmpfs $folder
  done
  for folder in /tmp /var/tmp; do mount -t tmpfs -o mode=1777 tmpfs $folder; done
  mkdir /run/{sshd,netns,lab}
  mkdir -m 1777 /run/lock
  install -d -o admin /home/admin
  # The host's start-up files would slow every command and change its PATH.
  rm -rf /etc/{bash.bashrc,environment,profile.d,ssh/sshrc}
INSIDE
