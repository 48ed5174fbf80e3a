#!/busybox sh
# The guest's process 1. It mounts the files that QEMU shares read-only and runs the agent in them.
set -e
/busybox mkdir -p /bin /files /scratch /host
/busybox --install -s /bin
export PATH=/bin
for module in /modules/*; do
  case $module in
    *-bonding.ko) insmod "$module" max_bonds=0 ;;
    *-dummy.ko) insmod "$module" numdummies=0 ;;
    *) insmod "$module" ;;
  esac
done
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /files
# An overlay remembers which files do not exist, and 9p does not.
mount -t tmpfs scratch /scratch
mkdir /scratch/upper /scratch/work
mount -t overlay -o lowerdir=/files,upperdir=/scratch/upper,workdir=/scratch/work overlay /host
mount -t proc proc /host/proc
mount -t sysfs sysfs /host/sys
mount -t devtmpfs dev /host/dev
mount -t tmpfs -o mode=755 lab /host/run
mkdir /host/run/files
mount --bind /files /host/run/files
until [ -e /host/dev/vport*p1 ]; do sleep 0.02; done
port=$(echo /host/dev/vport*p1)
export PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8
/bin/chroot /host /usr/bin/perl /opt/guest/lab/guest/agent.pl 3<>"$port"
# Not the last command, so that this shell stays to reap orphans.
exit 1
