# A warehouse fire. The fire service regroups two of its groups with a police patrol.
#   mc-regroup run examples/incident.yaml
systems:
  - id: fire.example
    administrators: [sip:admin@fire.example]
    partners: [{ id: police.example }]
    keyPool: ['0a1b2c3d', '0a1b2c3e']
  - id: police.example
    administrators: [sip:admin@police.example]
    partners: [{ id: fire.example }]

handsets:
  acknowledging:
    - sip:engine-7@fire.example
    - sip:dispatcher@fire.example
    - sip:car-21@police.example
  unreachable: [sip:car-34@police.example] # It is in an underground car park.

steps:
  - at: 2026-03-01T13:45:00Z
    note: Each agency loads its own groups. The fire dispatcher may regroup the fire groups.
    type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-north.xml
    mayRegroup: [sip:dispatcher@fire.example]
    expect: accepted
  - type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-south.xml
    mayRegroup: [sip:dispatcher@fire.example]
    expect: accepted
  - note: The police share their patrol group, as long as its floor control stays protected.
    system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-patrol.xml
    sharedWith: [fire.example]
    securityFloor: { protectControl: true }
    expect: accepted
  - note: They do not share their tactical group.
    system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-tactical.xml
    expect: accepted

  - at: 2026-03-01T14:00:00Z
    note: The crews come on duty.
    type: Affiliate
    by: sip:engine-7@fire.example
    group: sip:north@fire.example
    expect: accepted
  - type: Affiliate
    by: sip:dispatcher@fire.example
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
  - system: police.example
    type: Affiliate
    by: sip:car-34@police.example
    group: sip:patrol@police.example
    expect: accepted

  - at: 2026-03-01T14:21:00Z
    note: A warehouse is on fire. Engine 7 is first there, but may not regroup.
    type: RequestRegroup
    by: sip:engine-7@fire.example
    groups: [sip:north@fire.example, sip:south@fire.example]
    temporaryGroup: sip:warehouse@fire.example
    expect: not-authorised
  - at: 2026-03-01T14:23:00Z
    note: The dispatcher asks for the tactical group, and the police system refuses.
    type: RequestRegroup
    by: sip:dispatcher@fire.example
    groups: [sip:north@fire.example, sip:tactical@police.example]
    temporaryGroup: sip:warehouse@fire.example
    expect: partner-refused
  - at: 2026-03-01T14:25:00Z
    note: With the patrol it works. But Fire North's speech is not encrypted, so now nobody's is.
    type: RequestRegroup
    by: sip:dispatcher@fire.example
    groups: [sip:north@fire.example, sip:south@fire.example, sip:patrol@police.example]
    temporaryGroup: sip:warehouse@fire.example
    template: templates/major-incident.yaml
    groupMasterKeyId: '0a1b2c3d'
    expect: accepted

  - at: 2026-03-01T14:28:00Z
    note: Engine 7 calls its old group, and is pointed to the new one.
    type: StartCall
    by: sip:engine-7@fire.example
    group: sip:north@fire.example
    expect: group-regrouped
  - type: StartCall
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    expect: accepted
  - system: police.example
    type: JoinCall
    by: sip:car-21@police.example
    group: sip:warehouse@fire.example
    expect: accepted

  - at: 2026-03-01T14:31:00Z
    note: The roof gives way, and Engine 7 declares an emergency.
    type: SetGroupStatus
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    status: emergency
    expect: accepted
  - at: 2026-03-01T14:35:00Z
    note: While it lasts, the dispatcher cannot take the group away.
    type: RequestTeardown
    by: sip:dispatcher@fire.example
    group: sip:warehouse@fire.example
    expect: in-emergency
  - at: 2026-03-01T14:42:00Z
    note: The crew is safe.
    type: SetGroupStatus
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    status: normal
    expect: accepted

  - at: 2026-03-01T15:10:00Z
    note: The fire is out. The teardown waits for the call.
    type: RequestTeardown
    by: sip:dispatcher@fire.example
    group: sip:warehouse@fire.example
    expect: accepted
  - at: 2026-03-01T15:10:40Z
    note: The call ends, and every crew is back in its own group.
    type: EndCall
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    expect: accepted
