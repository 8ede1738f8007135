# A radio out of coverage, from its initial configuration to a regroup over a relay.
# `mc-regroup run` shows the system's side. `node examples/handset.js` adds the handsets.
systems:
  - id: fire.example
    administrators: [&admin sip:admin@fire.example]
    keyPool: ['0a1b2c3d']

steps:
  - type: CreateGroup
    by: *admin
    group: &surface sip:surface@fire.example
    members: [{ user: &driver sip:engine-7@fire.example }]
    configuration:
      name: Surface
      services: { mcptt: { priority: 40 } }
      offNetwork: { relayServiceCode: '0a0a0a' }
    expect: accepted
  - type: CreateGroup
    by: *admin
    group: &tunnel sip:tunnel@fire.example
    members: [{ user: &crew sip:rescue-1@fire.example }]
    configuration:
      name: Tunnel
      services: { mcptt: { priority: 20 } }
      offNetwork: { relayServiceCode: '0b0b0b' }
    expect: accepted

  - note: The radio gets its initial and its online configuration.
    type: StoreUeConfiguration
    by: *admin
    ue: radio
    users: [*crew]
    initial: &initial
      apn: mc.fire.example
      servers: { identity: id.fire.example, configuration: cms.fire.example }
    online: { maxSimultaneousCalls: 2 }
    expect: accepted
  - note: The van at the tunnel's mouth relays for the tunnel group.
    type: StoreUeConfiguration
    by: *admin
    ue: van
    users: [*driver]
    initial: *initial
    relayFor: [*tunnel]
    expect: accepted

  - note: The crew has two profiles.
    type: StoreProfile
    by: *admin
    user: *crew
    index: 0
    name: Day duty
    expect: accepted
  - { type: StoreProfile, by: *admin, user: *crew, index: 1, name: Rescue, expect: accepted }
  - note: The crew picks one.
    type: SelectProfile
    by: *crew
    client: radio
    index: 1
    expect: accepted

  - { note: The crew subscribes., type: Subscribe, by: *crew, group: *tunnel, expect: accepted }
  - { type: Affiliate, by: *crew, group: *tunnel, contact: radio, expect: accepted }
  - { type: Affiliate, by: *driver, group: *surface, contact: van, expect: accepted }
  - note: The group's configuration changes.
    type: StoreGroupConfiguration
    by: *admin
    group: *tunnel
    expectedVersion: 1
    configuration:
      name: Tunnel east
      services: { mcptt: { priority: 60 } }
      offNetwork: { relayServiceCode: '0b0b0b' }
    expect: accepted

  - note: The groups are regrouped. The radio keeps its relay.
    type: RequestRegroup
    by: *admin
    groups: [*surface, *tunnel]
    temporaryGroup: &rescue sip:tunnel-rescue@fire.example
    template: { name: Tunnel rescue, services: { mcptt: { priority: 200 } } }
    groupMasterKeyId: '0a1b2c3d'
    expect: accepted
  - { note: The regroup ends., type: RequestTeardown, by: *admin, group: *rescue, expect: accepted }
