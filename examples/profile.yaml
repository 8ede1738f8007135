# What a TS 24.484 user profile grants and denies.
systems:
  - id: fire.example
    administrators: [&admin sip:admin@fire.example]

steps:
  - type: CreateGroup
    by: *admin
    group: &north sip:north@fire.example
    members: [&commander sip:commander@fire.example, &engine sip:engine-7@fire.example]
  - type: CreateGroup
    by: *admin
    group: &south sip:south@fire.example
    members: [*commander, sip:engine-12@fire.example]
  - { type: RequestRegroup, by: *commander, groups: [*north, *south], expect: not-authorised }

  - { type: StoreProfile, by: *admin, document: profiles/commander.xml, expect: accepted }
  - note: Logging on with it affiliates the commander to North.
    type: SelectProfile
    by: *commander
    client: console
    index: 1
  - { type: StartCall, by: *commander, group: *north, expect: accepted }
  - { type: EndCall, by: *commander, group: *north, expect: accepted }

  - { type: SetGroupStatus, by: *engine, group: *north, status: emergency, expect: accepted }
  - note: The profile lets the commander cancel a crew's emergency.
    type: SetGroupStatus
    by: *commander
    group: *north
    status: normal
    expect: accepted
  - note: It grants a regroup, and no broadcast.
    type: StartBroadcast
    by: *commander
    groups: [*north, *south]
    expect: not-authorised
  - { type: RequestRegroup, by: *commander, groups: [*north, *south], expect: accepted }
