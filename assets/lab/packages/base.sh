# What every lab needs. Read by ../packages.sh.
add openvswitch-switch frr libjemalloc2 bird2 nftables iproute2 openssh-server sudo rsyslog logrotate procps \
  python3 python3-scapy
id admin >/dev/null 2>&1 || useradd --no-user-group --gid users admin
sed -i 's|^\(admin:[^:]*:[^:]*:[^:]*\):.*|\1::/home/admin:/bin/bash|' /etc/passwd
usermod --groups sudo,frr,frrvty admin
