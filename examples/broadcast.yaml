# A temporary broadcast group across two systems (TS 23.379 10.6.2.5.3).
systems:
  - id: fire.example
    administrators: [sip:admin@fire.example]
    partners: [{ id: police.example, trusted: true }]
    keyPool: ['0a1b2c3d']
  - id: police.example
    administrators: [sip:admin@police.example]
    partners: [{ id: fire.example, trusted: true }]

steps:
  - note: A fire group and a police group, with their crews.
    type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-south.xml
    mayRegroup: [sip:dispatcher@fire.example]
  - system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-patrol.xml
    sharedWith: [fire.example]
  - { type: Affiliate, by: sip:dispatcher@fire.example, group: sip:south@fire.example }
  - { type: Affiliate, by: sip:engine-12@fire.example, group: sip:south@fire.example }
  - system: police.example
    type: Affiliate
    by: sip:car-21@police.example
    group: sip:patrol@police.example

  - at: 2026-03-01T09:00:00Z
    note: The request forms the group and starts its call. Members hear only of the call.
    type: StartBroadcast
    by: sip:dispatcher@fire.example
    groups: &both [sip:south@fire.example, sip:patrol@police.example]
    temporaryGroup: &evacuate sip:evacuate@fire.example
    expect: accepted
  - note: Nobody else may transmit.
    type: StartCall
    by: sip:engine-12@fire.example
    group: *evacuate
    expect: broadcast-in-progress
  - at: 2026-03-01T09:00:20Z
    note: The group ends with the transmission.
    type: EndCall
    by: sip:dispatcher@fire.example
    group: *evacuate
    expect: accepted

  - at: 2026-03-01T09:10:00Z
    note: A second broadcast, which its originator never ends.
    type: StartBroadcast
    by: sip:dispatcher@fire.example
    groups: *both
    temporaryGroup: *evacuate
    expect: accepted
  - at: 2026-03-01T09:16:00Z
    note: Its five minutes have run out, so the crews have their groups back.
    type: StartCall
    by: sip:engine-12@fire.example
    group: sip:south@fire.example
    expect: accepted
