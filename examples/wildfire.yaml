# A wildfire grows from two crews to three agencies and shrinks again, all in one call.
#   mc-regroup run examples/wildfire.yaml
systems:
  - id: fire.example
    administrators: [sip:admin@fire.example]
    partners: [{ id: police.example }, { id: ambulance.example }]
    keyPool: ['0a1b2c3d', '0a1b2c3e']
  - id: police.example
    administrators: [sip:admin@police.example]
    partners: [{ id: fire.example }]
  - id: ambulance.example
    administrators: [sip:admin@ambulance.example]
    partners: [{ id: fire.example }]

handsets:
  acknowledging:
    - sip:engine-7@fire.example
    - sip:engine-12@fire.example
    - sip:car-21@police.example
    - sip:medic-3@ambulance.example

steps:
  - at: 2026-03-01T13:45:00Z
    note: Each agency loads its own groups. The night dispatcher is in neither fire group.
    type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-north.xml
    mayRegroup: [sip:dispatcher@fire.example]
    dispatchers: [sip:night-dispatcher@fire.example]
    expect: accepted
  - type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-south.xml
    mayRegroup: [sip:dispatcher@fire.example]
    expect: accepted
  - system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-patrol.xml
    sharedWith: [fire.example]
    expect: accepted
  - system: ambulance.example
    type: CreateGroup
    by: sip:admin@ambulance.example
    group: sip:medics@ambulance.example
    members: [{ user: sip:medic-3@ambulance.example }]
    configuration: { name: Medics, services: { mcptt: { inviteMembers: true } } }
    sharedWith: [fire.example]
    expect: accepted
  - note: It is a dry season, so a plan is kept ready.
    type: SavePlan
    by: sip:dispatcher@fire.example
    name: Ridge fire
    request:
      groups: [sip:north@fire.example, sip:south@fire.example]
      temporaryGroup: sip:ridge@fire.example
      name: Ridge fire
      security: { protectMedia: true }
      keyFromPool: true
    expect: accepted

  - at: 2026-03-01T14:00:00Z
    note: The crews come on duty.
    type: Affiliate
    by: sip:engine-7@fire.example
    group: sip:north@fire.example
    expect: accepted
  - type: Affiliate
    by: sip:ladder-2@fire.example
    group: sip:north@fire.example
    expect: accepted
  - type: Affiliate
    by: sip:engine-12@fire.example
    group: sip:south@fire.example
    expect: accepted
  - system: police.example
    type: Affiliate
    by: sip:car-21@police.example
    group: sip:patrol@police.example
    expect: accepted
  - system: ambulance.example
    type: Affiliate
    by: sip:medic-3@ambulance.example
    group: sip:medics@ambulance.example
    expect: accepted

  - at: 2026-03-01T14:20:00Z
    note: The ridge is burning. Two crews go out.
    type: ActivatePlan
    by: sip:dispatcher@fire.example
    name: Ridge fire
    incident: F-2041
    expect: accepted
  - at: 2026-03-01T14:22:00Z
    note: Engine 7 starts the call that lasts until the fire is out.
    type: StartCall
    by: sip:engine-7@fire.example
    group: sip:ridge@fire.example
    expect: accepted
  - type: JoinCall
    by: sip:ladder-2@fire.example
    group: sip:ridge@fire.example
    expect: accepted
  - type: JoinCall
    by: sip:engine-12@fire.example
    group: sip:ridge@fire.example
    expect: accepted

  - at: 2026-03-01T14:40:00Z
    note: The fire nears the road, so the police come in.
    type: AmendRegroup
    by: sip:dispatcher@fire.example
    group: sip:ridge@fire.example
    add: [sip:patrol@police.example]
    expect: accepted
  - system: police.example
    type: JoinCall
    by: sip:car-21@police.example
    group: sip:ridge@fire.example
    expect: accepted
  - at: 2026-03-01T15:05:00Z
    note: Houses are evacuated, and the ambulance service is the third agency.
    type: AmendRegroup
    by: sip:dispatcher@fire.example
    group: sip:ridge@fire.example
    add: [sip:medics@ambulance.example]
    priority: 200
    expect: accepted
  - system: ambulance.example
    type: JoinCall
    by: sip:medic-3@ambulance.example
    group: sip:ridge@fire.example
    expect: accepted

  - at: 2026-03-01T15:30:00Z
    note: Ladder 2's radio is stolen from the cab.
    type: BarUser
    by: sip:admin@fire.example
    user: sip:ladder-2@fire.example
    reason: Radio stolen
    expect: accepted
  - at: 2026-03-01T15:31:00Z
    note: That radio has the key, so everyone else gets a new one.
    type: AmendRegroup
    by: sip:dispatcher@fire.example
    group: sip:ridge@fire.example
    keyFromPool: true
    expect: accepted

  - at: 2026-03-01T16:00:00Z
    note: The shift changes.
    type: AmendRegroup
    by: sip:dispatcher@fire.example
    group: sip:ridge@fire.example
    owner: sip:night-dispatcher@fire.example
    expect: accepted
  - at: 2026-03-01T16:20:00Z
    note: Nobody is hurt, and the ambulance service takes its own group out.
    system: ambulance.example
    type: AmendRegroup
    by: sip:admin@ambulance.example
    group: sip:ridge@fire.example
    remove: [sip:medics@ambulance.example]
    expect: accepted
  - at: 2026-03-01T16:40:00Z
    note: The road is open again, and the two fire crews are left.
    type: AmendRegroup
    by: sip:night-dispatcher@fire.example
    group: sip:ridge@fire.example
    remove: [sip:patrol@police.example]
    expect: accepted

  - at: 2026-03-01T17:10:00Z
    note: The fire is out. The teardown waits for the call.
    type: RequestTeardown
    by: sip:night-dispatcher@fire.example
    group: sip:ridge@fire.example
    expect: accepted
  - at: 2026-03-01T17:10:40Z
    note: The call ends, and each crew is back in its own group.
    type: EndCall
    by: sip:engine-7@fire.example
    group: sip:ridge@fire.example
    expect: accepted
