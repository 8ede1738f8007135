# One EventStoreDB node for development, with no TLS and no passwords. examples/cluster has both.
# This file has not been run in Docker: see "What was run" in docs/operations.md.
#
#   docker compose up --wait
#   EVENTSTOREDB_URL='esdb://127.0.0.1:2113?tls=false' npm run test:eventstoredb
services:
  eventstoredb:
    image: docker.eventstore.com/eventstore/eventstoredb-ee:24.10
    environment:
      EVENTSTORE_CLUSTER_SIZE: '1'
      EVENTSTORE_INSECURE: 'true'
      EVENTSTORE_TELEMETRY_OPTOUT: 'true'
      EVENTSTORE_ENABLE_ATOM_PUB_OVER_HTTP: 'true' # The web UI's stream browser needs it.
    ports:
      - '127.0.0.1:2113:2113'
    volumes:
      - events:/var/lib/eventstore

volumes:
  events:
