# shellcheck shell=bash
# Private PostgreSQL and MariaDB servers for test/databases. Source this as root on Debian, then:
#   start_databases; npm test -- test/databases; stop_databases

AUTHZ_DATABASE_FOLDER=
AUTHZ_DATABASE_PIDS=()

free_loopback_port() {
  node -e 'const server = require("node:net").createServer().listen(0, "127.0.0.1", () => {
    process.stdout.write(String(server.address().port));
    server.close();
  })'
}

install_databases() {
  local missing=()
  compgen -G '/usr/lib/postgresql/*/bin/postgres' >/dev/null || missing+=(postgresql)
  [ -x /usr/sbin/mariadbd ] || missing+=(mariadb-server)
  [ ${#missing[@]} -eq 0 ] && return
  apt-get update -qq &&
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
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
  export AUTHZ_TEST_POSTGRES_URL="postgres://authz:$password@127.0.0.1:$port/postgres"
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
  export AUTHZ_TEST_MARIADB_URL="mysql://authz:$password@127.0.0.1:$port"
}

# Exports AUTHZ_TEST_POSTGRES_URL and AUTHZ_TEST_MARIADB_URL.
start_databases() {
  local password
  install_databases || return
  password=$(node -p 'require("node:crypto").randomBytes(16).toString("hex")') || return
  AUTHZ_DATABASE_FOLDER=$(mktemp -d /tmp/authz-databases.XXXXXX) || return
  chmod 711 "$AUTHZ_DATABASE_FOLDER"
  if ! { start_postgres "$password" && start_mariadb "$password"; }; then
    stop_databases
    return 1
  fi
}

# Ends only what start_databases started. Safe to call twice, or from a trap.
stop_databases() {
  local pid
  for pid in "${AUTHZ_DATABASE_PIDS[@]}"; do
    # On QUIT neither server waits for its clients, as PostgreSQL does on TERM.
    kill -QUIT "$pid" 2>/dev/null || true
    wait "$pid" 2>/dev/null || true
  done
  [ -z "$AUTHZ_DATABASE_FOLDER" ] || rm -rf "$AUTHZ_DATABASE_FOLDER"
  AUTHZ_DATABASE_FOLDER=
  AUTHZ_DATABASE_PIDS=()
  unset AUTHZ_TEST_POSTGRES_URL AUTHZ_TEST_MARIADB_URL
}
