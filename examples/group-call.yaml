# A group call on a temporary group that spans two systems (TS 23.379 10.6.2.4.2).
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

  - type: RequestRegroup
    by: sip:dispatcher@fire.example
    groups: [sip:south@fire.example, sip:patrol@police.example]
    temporaryGroup: &crash sip:crash@fire.example
    expect: accepted
  - note: A police car calls. The fire system formed the group, so it controls the call.
    system: police.example
    type: StartCall
    by: sip:car-21@police.example
    group: *crash
    expect: accepted
  - { type: JoinCall, by: sip:engine-12@fire.example, group: *crash, expect: accepted }
  - { type: RejectCall, by: sip:dispatcher@fire.example, group: *crash, expect: accepted }
  - note: Rescue 1 is a member, but must affiliate before it can enter late.
    type: JoinCall
    by: sip:rescue-1@fire.example
    group: *crash
    expect: not-affiliated
  - { type: Affiliate, by: sip:rescue-1@fire.example, group: sip:south@fire.example }
  - { type: JoinCall, by: sip:rescue-1@fire.example, group: *crash, expect: accepted }
  - note: Engine 7 is in neither group.
    type: JoinCall
    by: sip:engine-7@fire.example
    group: *crash
    expect: not-a-member
  - { type: LeaveCall, by: sip:engine-12@fire.example, group: *crash, expect: accepted }
  - system: police.example
    type: EndCall
    by: sip:car-21@police.example
    group: *crash
    expect: accepted
  - { type: RequestTeardown, by: sip:dispatcher@fire.example, group: *crash, expect: accepted }
