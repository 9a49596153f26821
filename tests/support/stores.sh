#!/usr/bin/env bash
# Usage: stores.sh minio|registry|nginx|apache|sshd DIR PORT
# The web servers serve DIR, and Apache also its repositories under /git/. sshd takes the key DIR.key, which it makes.
# Becomes a real store on loopback, with its state in DIR. MinIO's user is "digestry", with the secret "digestry-secret".
set -euo pipefail
mkdir -p "$2"
PATH=$PATH:/usr/sbin
top=$(realpath "$2")
if [[ $1 == minio ]]; then
  export MINIO_ROOT_USER=digestry MINIO_ROOT_PASSWORD=digestry-secret MINIO_UPDATE=off MINIO_BROWSER=off MINIO_CALLHOME_ENABLE=off
  exec minio server --quiet --address "127.0.0.1:$3" --certs-dir "$2.certs" "$2"
fi
if [[ $1 == nginx ]]; then
  cat >"$top.conf" <<CONF
daemon off; master_process off; pid $top.pid; events {}
http {
  access_log off; root $top; autoindex on; gzip on; gzip_types *; gzip_min_length 1; keepalive_requests 100000;
  default_type application/octet-stream; types { text/html html; }
  $(for use in client_body proxy fastcgi uwsgi scgi; do echo "${use}_temp_path $top.temp;"; done)
  server { listen 127.0.0.1:$3; absolute_redirect off; location /json/ { alias $top/; autoindex_format json; } }
}
CONF
  exec nginx -e stderr -c "$top.conf"
fi
if [[ $1 == apache ]]; then
  cat >"$top.conf" <<CONF
$(for name in mpm_event authz_core autoindex dir mime alias env cgi; do echo "LoadModule ${name}_module /usr/lib/apache2/modules/mod_$name.so"; done)
ServerName 127.0.0.1
Listen 127.0.0.1:$3
PidFile $top.pid
ErrorLog $top.log
DefaultRuntimeDir $top/..
DocumentRoot $top
TypesConfig /dev/null
AddType text/html .html
AddEncoding gzip .gz
IndexOptions FancyIndexing HTMLTable
SetEnv GIT_PROJECT_ROOT $top
SetEnv GIT_HTTP_EXPORT_ALL 1
ScriptAlias /git/ $(git --exec-path)/git-http-backend/
<Directory />
  Options Indexes FollowSymLinks
</Directory>
CONF
  # It does not run as root, so it is told that we are somebody else.
  exec unshare --map-user=65534 --map-group=65534 apache2 -X -f "$top.conf"
fi
if [[ $1 == sshd ]]; then
  ssh-keygen -q -t ed25519 -N '' -f "$top.host"
  ssh-keygen -q -t ed25519 -N '' -f "$top.key"
  ((EUID != 0)) || mkdir -p /run/sshd
  exec "$(command -v sshd)" -D -e -f /dev/null -h "$top.host" -o "ListenAddress=127.0.0.1:$3" -o PidFile=none -o StrictModes=no \
    -o "AuthorizedKeysFile=$top.key.pub" -o PasswordAuthentication=no -o KbdInteractiveAuthentication=no
fi
cat >"$2.yml" <<YAML
version: 0.1
log: {level: error, accesslog: {disabled: true}}
http: {addr: "127.0.0.1:$3"}
storage: {filesystem: {rootdirectory: "$2"}, delete: {enabled: true}}
YAML
exec docker-registry serve "$2.yml"
