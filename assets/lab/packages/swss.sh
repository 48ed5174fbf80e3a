# What SONiC's own daemons need. Read by ../packages.sh.
add redis-server
