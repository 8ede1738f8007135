#!/bin/sh
# Makes ./certs for compose.yaml: a CA, and one certificate for all nodes, good for a year.
# Nodes know each other by a common name, and are each other's clients too. It needs OpenSSL 3.
set -eu

# Nobody else on the host gets into certs. The nodes run as another user, and see only certs/nodes.
mkdir -m 700 certs
cd certs
echo '*' >.gitignore
mkdir -m 755 nodes nodes/ca

request() { openssl req -x509 -nodes -newkey rsa:2048 -config /dev/null "$@"; }

request -days 1825 -subj '/CN=mc-regroup example CA' -keyout ca.key -out nodes/ca/ca.crt \
  -addext basicConstraints=critical,CA:true -addext keyUsage=keyCertSign

request -days 365 -subj /CN=eventstoredb-node -keyout nodes/node.key -out nodes/node.crt \
  -CA nodes/ca/ca.crt -CAkey ca.key \
  -addext subjectAltName=DNS:localhost,IP:127.0.0.1,IP:172.29.113.11,IP:172.29.113.12,IP:172.29.113.13 \
  -addext extendedKeyUsage=serverAuth,clientAuth -addext keyUsage=digitalSignature,keyEncipherment

chmod 644 nodes/node.key nodes/node.crt nodes/ca/ca.crt
