# The link between two systems breaks during a regroup, and the police go on talking.
systems:
  - id: fire.example
    administrators: [sip:admin@fire.example]
    partners: [{ id: police.example }]
  - id: police.example
    administrators: [sip:admin@police.example]
    partners: [{ id: fire.example }]
    whenCutOff: local
    policy: policy.mjs

steps:
  - at: 2026-03-01T14:00:00Z
    type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-south.xml
  - system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-patrol.xml
    sharedWith: [fire.example]
  - { type: Affiliate, by: &engine sip:engine-12@fire.example, group: sip:south@fire.example }
  - system: police.example
    type: Affiliate
    by: &car sip:car-21@police.example
    group: sip:patrol@police.example

  - note: The police's own rule refuses a regroup in the clear.
    type: RequestRegroup
    by: sip:admin@fire.example
    groups: &both [sip:south@fire.example, sip:patrol@police.example]
    security: { protectMedia: false }
    expect: partner-refused
  - type: RequestRegroup
    by: sip:admin@fire.example
    groups: *both
    security: { protectMedia: true, protectControl: true }
    temporaryGroup: &flood sip:flood@fire.example
    expect: accepted
  - note: The fire system does not answer, so the police run the call themselves.
    at: 2026-03-01T14:05:00Z
    system: police.example
    link: down
    type: StartCall
    by: *car
    group: *flood
    expect: accepted
  - note: The fire crew has a call of its own meanwhile.
    type: StartCall
    by: *engine
    group: *flood
    expect: accepted
  - at: 2026-03-01T14:07:00Z
    system: police.example
    link: up
    type: SetGroupStatus
    by: *car
    group: *flood
    status: emergency
    expect: accepted
  - note: By now the two calls are one. The car's radio is stolen, and is shut out.
    at: 2026-03-01T14:10:00Z
    system: police.example
    type: BarUser
    by: sip:admin@police.example
    user: *car
    expect: accepted
  - { system: police.example, type: JoinCall, by: *car, group: *flood, expect: user-barred }
