# What the teamd engine needs. Read by ../packages.sh.
add libteam-utils
