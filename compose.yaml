# One EventStoreDB node for development, with no TLS and no passwords. This file has not been run.
#
#   docker compose up --wait
#   EVENTSTOREDB_URL='esdb://127.0.0.1:2113?tls=false' npm run test:eventstoredb
services:
  eventstoredb:
    image: eventstore/eventstore:24.10
    environment:
      EVENTSTORE_CLUSTER_SIZE: '1'
      EVENTSTORE_INSECURE: 'true'
      EVENTSTORE_RUN_PROJECTIONS: All
      EVENTSTORE_START_STANDARD_PROJECTIONS: 'true'
      EVENTSTORE_ENABLE_ATOM_PUB_OVER_HTTP: 'true' # The web UI's stream browser needs it.
    ports:
      - '127.0.0.1:2113:2113'
    volumes:
      - events:/var/lib/eventstore

volumes:
  events:
