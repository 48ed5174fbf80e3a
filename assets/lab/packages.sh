#!/bin/bash
# Unpacks the lab's packages into LAYER. The first time, it installs them in a throw-away overlay of the host's root
# and keeps the difference, so nothing is installed or started on the host. Progress goes to stdout.
# Usage: packages.sh LAYER
set -eu
layer=$1
cache=/var/cache/lagrun
archive=$cache/packages-$(cat "$0" /etc/os-release | sha256sum | cut -c1-16).tar

install_packages() {
  local build=$layer.build
  local root=$build/root
  mkdir -p "$root" "$build/upper" "$build/work"
  mount -t overlay overlay \
    -o "lowerdir=/,upperdir=$build/upper,workdir=$build/work,index=off,metacopy=off,redirect_dir=off" "$root"
  mount -t proc proc "$root/proc"
  mount --rbind /dev "$root/dev"
  for scratch in run tmp; do mount -t tmpfs tmpfs "$root/$scratch"; done
  for file in resolv.conf hosts; do
    rm -f "$root/etc/$file"
    cat "/etc/$file" >"$root/etc/$file" || true
  done
  DEBIAN_FRONTEND=noninteractive LC_ALL=C chroot "$root" sh -eu >&2 <<'INSTALL'
    rm -f /usr/sbin/policy-rc.d
    printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
    chmod +x /usr/sbin/policy-rc.d
    # One unreachable third-party source need not matter: the install decides.
    apt-get update -qq </dev/null || true
    apt-get install -y -qq --no-install-recommends --no-upgrade -o Dpkg::Use-Pty=0 \
      openvswitch-switch frr bird2 nftables iproute2 openssh-server sudo rsyslog logrotate python3 procps \
      python3-scapy </dev/null
    id admin >/dev/null 2>&1 || useradd --no-user-group --gid users admin
    sed -i 's|^\(admin:[^:]*:[^:]*:[^:]*\):.*|\1::/home/admin:/bin/bash|' /etc/passwd
    usermod --groups sudo,frr,frrvty admin
INSTALL
  umount --lazy "$root"
  (umask 077 && tar -C "$build/upper" --xattrs --xattrs-include='*' --numeric-owner -cf "$archive.part" \
    --exclude=./var/cache --exclude=./var/lib/apt --exclude=./usr/share/doc --exclude=./usr/share/man .)
  mv "$archive.part" "$archive"
  rm -rf --one-file-system "$build"
}

mkdir -p "$cache" "$layer"
exec 8>>"$cache/lock"
flock --wait 900 8
if [ ! -f "$archive" ]; then
  command -v apt-get >/dev/null || { echo 'the lab needs Debian or a system with its apt-get' >&2; exit 1; }
  echo "installing the lab's packages into $cache (first time only)"
  install_packages
fi
tar -C "$layer" --xattrs --xattrs-include='*' --numeric-owner -xf "$archive"
