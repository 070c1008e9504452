# shellcheck shell=bash
# Private database servers for test/databases. Source this as root on Debian, then:
#   start_databases; npm test -- test/databases; stop_databases

# What Debian lacks comes from conda-forge, and stays here for the next run.
AUTHZ_PROGRAMS=${XDG_CACHE_HOME:-$HOME/.cache}/nestjs-authz
AUTHZ_DATABASE_FOLDER=
AUTHZ_DATABASE_PIDS=()
AUTHZ_DATABASE_VARIABLES=()

free_loopback_port() {
  node -e 'const server = require("node:net").createServer().listen(0, "127.0.0.1", () => {
    process.stdout.write(String(server.address().port));
    server.close();
  })'
}

# One at a time, as apt fails while another holds its lock.
install_from_debian() {
  {
    flock 9 && apt-get update -qq 9>&- &&
      DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" 9>&-
  } 9</etc/apt
}

install_databases() {
  local missing=()
  compgen -G '/usr/lib/postgresql/*/bin/postgres' >/dev/null || missing+=(postgresql)
  [ -x /usr/sbin/mariadbd ] || missing+=(mariadb-server)
  [ ${#missing[@]} -eq 0 ] || install_from_debian "${missing[@]}"
}

# usage: install_from_conda_forge <folder> <package> ...
install_from_conda_forge() {
  local prefix=$1
  shift
  [ -e "$prefix/.complete" ] && return
  command -v micromamba >/dev/null || return
  rm -rf "$prefix"
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" &&
    touch "$prefix/.complete"
}

# For a server that could not be installed. A contributor may go without it, but CI may not.
# usage: use_given_server <name> <variable>
use_given_server() {
  local name=$1 variable=$2
  echo "$name could not be installed from conda-forge, which takes micromamba." >&2
  if [ -n "${!variable:-}" ]; then
    echo "The tests use the server in $variable." >&2
  else
    echo "Install micromamba, or set $variable to the URL of a server to test on." >&2
    [ -z "${CI:-}" ]
  fi
}

export_url() {
  export "$1=$2"
  AUTHZ_DATABASE_VARIABLES+=("$1")
}

# Runs a command until it succeeds, for up to a minute, while the newest server lives.
await_database() {
  local log=$1
  shift
  for _ in $(seq 240); do
    "$@" >/dev/null 2>&1 && return
    kill -0 "${AUTHZ_DATABASE_PIDS[-1]}" 2>/dev/null || break
    sleep 0.25
  done
  echo "The database did not start. Its log:" >&2
  cat "$log" >&2
  return 1
}

start_postgres() {
  local password=$1 folder=$AUTHZ_DATABASE_FOLDER/postgres bin port
  # setpriv replaces itself with the server, so that $! is the server's own id.
  local as_postgres=(setpriv --reuid postgres --regid postgres --init-groups env -C "$folder")
  bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  port=$(free_loopback_port) || return
  install -d -m 700 -o postgres "$folder" || return
  echo "$password" >"$folder/password"
  chown postgres "$folder/password"
  "${as_postgres[@]}" "$bin/initdb" --pgdata data --username authz --pwfile password \
    --auth scram-sha-256 --encoding UTF8 --locale C.UTF-8 --no-sync >"$folder.log" || return
  "${as_postgres[@]}" "$bin/postgres" -D data -h 127.0.0.1 -p "$port" -k "$folder" -F \
    >>"$folder.log" 2>&1 &
  AUTHZ_DATABASE_PIDS+=($!)
  await_database "$folder.log" "$bin/pg_isready" -h 127.0.0.1 -p "$port" || return
  export_url AUTHZ_TEST_POSTGRES_URL "postgres://authz:$password@127.0.0.1:$port/postgres"
}

start_mariadb() {
  local password=$1 folder=$AUTHZ_DATABASE_FOLDER/mariadb port
  local client=(mariadb --no-defaults --socket "$folder/socket")
  port=$(free_loopback_port) || return
  install -d -m 700 -o mysql "$folder" || return
  mariadb-install-db --no-defaults --user=mysql --datadir="$folder/data" --skip-test-db \
    >"$folder.log" 2>&1 || { cat "$folder.log" >&2; return 1; }
  /usr/sbin/mariadbd --no-defaults --user=mysql --datadir="$folder/data" \
    --socket="$folder/socket" --pid-file="$folder/pid" --bind-address=127.0.0.1 --port="$port" \
    --skip-name-resolve --character-set-server=utf8mb4 --innodb-flush-log-at-trx-commit=0 \
    >>"$folder.log" 2>&1 &
  AUTHZ_DATABASE_PIDS+=($!)
  await_database "$folder.log" "${client[@]}" -e 'SELECT 1' || return
  "${client[@]}" <<<"GRANT ALL ON *.* TO authz@'127.0.0.1' IDENTIFIED BY '$password'" || return
  export_url AUTHZ_TEST_MARIADB_URL "mysql://authz:$password@127.0.0.1:$port"
}

start_mysql() {
  local password=$1 folder=$AUTHZ_DATABASE_FOLDER/mysql prefix=$AUTHZ_PROGRAMS/mysql-8.4 port
  local server=("$prefix/bin/mysqld" --no-defaults --user=root --datadir="$folder/data")
  local client=("$prefix/bin/mysql" --no-defaults --user=root --socket="$folder/socket")
  if ! install_from_conda_forge "$prefix" mysql-server=8.4 mysql-client=8.4; then
    use_given_server MySQL AUTHZ_TEST_MYSQL_URL
    return
  fi
  port=$(free_loopback_port) || return
  install -d -m 700 "$folder" || return
  "${server[@]}" --initialize-insecure >"$folder.log" 2>&1 || { cat "$folder.log" >&2; return 1; }
  # Without name resolution, the root that has no password is reached by the socket alone.
  "${server[@]}" --socket="$folder/socket" --pid-file="$folder/pid" --bind-address=127.0.0.1 \
    --port="$port" --skip-name-resolve --mysqlx=OFF --skip-log-bin --performance-schema=OFF \
    --mysql-native-password=ON --innodb-flush-log-at-trx-commit=0 >>"$folder.log" 2>&1 &
  AUTHZ_DATABASE_PIDS+=($!)
  await_database "$folder.log" "${client[@]}" -e 'SELECT 1' || return
  # The drivers refuse the default way to log in on a connection without TLS.
  "${client[@]}" <<<"CREATE USER authz@'127.0.0.1' IDENTIFIED WITH mysql_native_password BY '$password';
    GRANT ALL ON *.* TO authz@'127.0.0.1'" || return
  export_url AUTHZ_TEST_MYSQL_URL "mysql://authz:$password@127.0.0.1:$port"
}

# It has no password: conda-forge's package has no shell with which to make a user.
start_mongodb() {
  local folder=$AUTHZ_DATABASE_FOLDER/mongodb prefix=$AUTHZ_PROGRAMS/mongodb-8.0 port
  if ! install_from_conda_forge "$prefix" mongodb=8.0; then
    use_given_server MongoDB AUTHZ_TEST_MONGODB_URL
    return
  fi
  port=$(free_loopback_port) || return
  install -d -m 700 "$folder" || return
  "$prefix/bin/mongod" --dbpath "$folder" --bind_ip 127.0.0.1 --port "$port" --nounixsocket \
    --wiredTigerCacheSizeGB 0.5 >"$folder.log" 2>&1 &
  AUTHZ_DATABASE_PIDS+=($!)
  await_database "$folder.log" grep -q 'Waiting for connections' "$folder.log" || return
  export_url AUTHZ_TEST_MONGODB_URL "mongodb://127.0.0.1:$port"
}

# Exports AUTHZ_TEST_<ENGINE>_URL for each engine.
# usage: start_databases [<engine> ...]
start_databases() {
  local password engine
  [ $# -gt 0 ] || set -- postgres mariadb mysql mongodb
  install_databases || return
  password=$(node -p 'require("node:crypto").randomBytes(16).toString("hex")') || return
  AUTHZ_DATABASE_FOLDER=$(mktemp -d /tmp/authz-databases.XXXXXX) || return
  chmod 711 "$AUTHZ_DATABASE_FOLDER"
  for engine; do
    "start_$engine" "$password" || { stop_databases; return 1; }
  done
}

# Ends only what start_databases started. Safe to call twice, or from a trap.
stop_databases() {
  local pid signal
  for pid in "${AUTHZ_DATABASE_PIDS[@]}"; do
    # On TERM PostgreSQL waits for its clients, and on QUIT MongoDB dumps its core.
    signal=TERM
    [ "$(cat "/proc/$pid/comm" 2>/dev/null)" != postgres ] || signal=QUIT
    kill "-$signal" "$pid" 2>/dev/null || true
    wait "$pid" 2>/dev/null || true
  done
  [ -z "$AUTHZ_DATABASE_FOLDER" ] || rm -rf "$AUTHZ_DATABASE_FOLDER"
  AUTHZ_DATABASE_FOLDER=
  AUTHZ_DATABASE_PIDS=()
  unset "${AUTHZ_DATABASE_VARIABLES[@]}"
  AUTHZ_DATABASE_VARIABLES=()
}
