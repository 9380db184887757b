#!/bin/busybox sh
# shellcheck shell=sh
# Process 1 under Hercules: runs the jobs of tests/system/hercules.py.
#
# A line on the console says where on the disk a job's archive lies and where its results are to go,
# in MiB. The first MiB there is written last, and says that the job is done.
/bin/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mkdir /dev/shm
mount -t tmpfs shm /dev/shm
ln -s /proc/self/fd /dev/fd
insmod /modules/dasd_mod.ko
insmod /modules/dasd_fba_mod.ko
echo 1 >/sys/bus/ccw/devices/0.0.0200/online
until [ -b /dev/dasda ]; do sleep 1; done

# Without random bytes malloc reads the clock, which ticks faster than that can be stepped here.
head -c 1 /dev/random >/dev/null

# This says that the machine is up.
echo finished | dd of=/dev/dasda conv=fsync 2>/dev/null
last=
while read -r start size results; do
    [ "$start" != "$last" ] || continue
    last=$start
    rm -rf /job
    dd if=/dev/dasda bs=1M skip="$start" count="$size" 2>/dev/null | tar -x -C /
    setsid sh /job/command </job/stdin >/job/stdout 2>/job/stderr
    echo $? >/job/status
    xargs tar -c </job/wanted 2>/dev/null | dd of=/dev/dasda bs=1M seek=$((results + 1)) conv=fsync 2>/dev/null
    echo finished | dd of=/dev/dasda bs=1M seek="$results" conv=fsync 2>/dev/null
done </dev/console
