# Three EventStoreDB nodes with TLS and passwords, on one host. docs/operations.md goes on from here,
# and says under "What was run" how far this file was tried: not in Docker.
#
#   sh certificates.sh
#   ADMIN_PASSWORD=... OPS_PASSWORD=... docker compose up --wait
x-node: &node
  image: docker.eventstore.com/eventstore/eventstoredb-ee:24.10
  # A deposed leader may exit with status 0, and must then be started again.
  restart: unless-stopped

x-settings: &settings
  EVENTSTORE_CLUSTER_SIZE: '3'
  EVENTSTORE_DISCOVER_VIA_DNS: 'false'
  EVENTSTORE_ADVERTISE_HOST_TO_CLIENT_AS: localhost
  EVENTSTORE_CERTIFICATE_FILE: /certs/node.crt
  EVENTSTORE_CERTIFICATE_PRIVATE_KEY_FILE: /certs/node.key
  EVENTSTORE_TRUSTED_ROOT_CERTIFICATES_PATH: /certs/ca
  # These two count only at the first start.
  EVENTSTORE_DEFAULT_ADMIN_PASSWORD: ${ADMIN_PASSWORD:?choose a password for the user admin}
  EVENTSTORE_DEFAULT_OPS_PASSWORD: ${OPS_PASSWORD:?choose a password for the user ops}
  EVENTSTORE_TELEMETRY_OPTOUT: 'true'

services:
  node1:
    <<: *node
    environment:
      <<: *settings
      EVENTSTORE_REPLICATION_IP: 172.29.113.11
      EVENTSTORE_GOSSIP_SEED: 172.29.113.12:2113,172.29.113.13:2113
      EVENTSTORE_ADVERTISE_NODE_PORT_TO_CLIENT_AS: '2111'
    ports: ['127.0.0.1:2111:2113']
    networks: { nodes: { ipv4_address: 172.29.113.11 } }
    volumes: ['./certs/nodes:/certs:ro', 'node1:/var/lib/eventstore']

  node2:
    <<: *node
    environment:
      <<: *settings
      EVENTSTORE_REPLICATION_IP: 172.29.113.12
      EVENTSTORE_GOSSIP_SEED: 172.29.113.11:2113,172.29.113.13:2113
      EVENTSTORE_ADVERTISE_NODE_PORT_TO_CLIENT_AS: '2112'
    ports: ['127.0.0.1:2112:2113']
    networks: { nodes: { ipv4_address: 172.29.113.12 } }
    volumes: ['./certs/nodes:/certs:ro', 'node2:/var/lib/eventstore']

  node3:
    <<: *node
    environment:
      <<: *settings
      EVENTSTORE_REPLICATION_IP: 172.29.113.13
      EVENTSTORE_GOSSIP_SEED: 172.29.113.11:2113,172.29.113.12:2113
      EVENTSTORE_ADVERTISE_NODE_PORT_TO_CLIENT_AS: '2113'
    ports: ['127.0.0.1:2113:2113']
    networks: { nodes: { ipv4_address: 172.29.113.13 } }
    volumes: ['./certs/nodes:/certs:ro', 'node3:/var/lib/eventstore']

networks:
  nodes:
    ipam: { config: [{ subnet: 172.29.113.0/24 }] }

volumes: { node1: {}, node2: {}, node3: {} }
