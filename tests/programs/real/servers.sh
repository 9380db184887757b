#!/bin/sh
# servers.sh NAME: in the guest, starts one of Debian's programs from $ROOT, puts it to work, and
# ends it. Servers listen on the guest's own loopback.
set -eu
PATH=/.t390/bin
work=$(mktemp -d /dev/shm/real.XXXXXX)
cd "$work"

await() { until "$@" >/dev/null 2>&1; do sleep 1; done; }

run_java() { "$ROOT"/usr/lib/jvm/java-17-openjdk-s390x/bin/java -Xmx64m -cp "$CLASSES" Work 1; }

run_node() {
    # shellcheck disable=SC2016 # the template is JavaScript's
    "$ROOT"/usr/bin/node -e '
        const server = require("http").createServer((request, response) => {
            let sum = 0;
            for (let i = 1; i <= request.url.slice(1); i++) sum += i * i;
            response.end(String(sum));
        }).listen(0, "127.0.0.1", () => {
            const url = `http://127.0.0.1:${server.address().port}/100000`;
            require("http").get(url, answer => answer.on("data", sum => {
                console.log(String(sum));
                server.close();
            }));
        });'
}

run_redis() {
    client="$ROOT/usr/bin/redis-cli"
    "$ROOT"/usr/bin/redis-server --bind 127.0.0.1 --logfile log --save '' &
    await "$client" ping
    "$client" -r 300 incrby total 7 | tail -n 1
    "$client" eval 'local sum = 0 for i = 1, 1000 do sum = sum + i end return sum' 0
    "$client" bgsave >/dev/null
    await test -s dump.rdb
    "$client" shutdown nosave
    wait $!
}

run_nginx() {
    seq 20000 >numbers
    temporary=$(for kind in client_body proxy fastcgi uwsgi scgi; do echo "${kind}_temp_path $kind;"; done)
    echo "daemon off; worker_processes 2; pid pid; events {}
        http { access_log off; $temporary server { listen 127.0.0.1:8390; root .; } }" >conf
    "$ROOT"/usr/sbin/nginx -p "$work" -e log -c conf &
    await wget -Y off -qO- http://127.0.0.1:8390/conf
    for _ in 1 2 3 4 5; do wget -Y off -qO- http://127.0.0.1:8390/numbers | tail -n 1; done
    kill -QUIT $!
    wait $!
}

# initdb is not traced: see make_database in slow_debian.py.
run_postgres() {
    bin=$ROOT/usr/lib/postgresql/15/bin
    cp -r "$DATABASE" data
    chmod 700 data
    "$bin"/postgres -D data -k "$work" -h '' -c jit=off -c shared_buffers=8MB 2>log &
    await grep -q 'ready to accept' log
    "$bin"/psql -XAtq -h "$work" -U user -d postgres \
        -c 'create table t as select generate_series(1, 2000) a' -c 'create index on t(a)' \
        -c 'select count(*), sum(a) from t where a % 2 = 0'
    kill -INT $!
    wait $!
}

"run_$1"
