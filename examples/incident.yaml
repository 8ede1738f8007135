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

steps:
  - note: Each agency loads its own groups. The fire dispatcher may regroup the fire groups.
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
  - note: The police share their patrol group, as long as its speech stays encrypted.
    system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-patrol.xml
    sharedWith: [fire.example]
    securityFloor: { protectMedia: true }
    expect: accepted
  - note: They do not share their tactical group.
    system: police.example
    type: CreateGroup
    by: sip:admin@police.example
    document: groups/police-tactical.xml
    expect: accepted

  - note: The crews come on duty.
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

  - note: A warehouse is on fire. Engine 7 is first there, but may not regroup.
    type: RequestRegroup
    by: sip:engine-7@fire.example
    groups: [sip:north@fire.example, sip:south@fire.example]
    temporaryGroup: sip:warehouse@fire.example
    expect: not-authorised
  - note: The dispatcher asks for the tactical group, and the police system refuses.
    type: RequestRegroup
    by: sip:dispatcher@fire.example
    groups: [sip:north@fire.example, sip:tactical@police.example]
    temporaryGroup: sip:warehouse@fire.example
    expect: partner-refused
  - note: With the patrol it works. Fire North has no protected floor control, so nobody has.
    type: RequestRegroup
    by: sip:dispatcher@fire.example
    groups: [sip:north@fire.example, sip:south@fire.example, sip:patrol@police.example]
    temporaryGroup: sip:warehouse@fire.example
    template: templates/major-incident.yaml
    groupMasterKeyId: '0a1b2c3d'
    expect: accepted

  - note: Engine 7 calls its old group, and is pointed to the new one.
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

  - note: The roof gives way, and Engine 7 declares an emergency.
    type: SetGroupStatus
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    status: emergency
    expect: accepted
  - note: While it lasts, the dispatcher cannot take the group away.
    type: RequestTeardown
    by: sip:dispatcher@fire.example
    group: sip:warehouse@fire.example
    expect: in-emergency
  - note: The crew is safe.
    type: SetGroupStatus
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    status: normal
    expect: accepted

  - note: The fire is out. The teardown waits for the call.
    type: RequestTeardown
    by: sip:dispatcher@fire.example
    group: sip:warehouse@fire.example
    expect: accepted
  - note: The call ends, and every crew is back in its own group.
    type: EndCall
    by: sip:engine-7@fire.example
    group: sip:warehouse@fire.example
    expect: accepted
