# A regroup that takes its configuration and key from a preconfigured group (TS 23.280 10.15).
systems:
  - id: fire.example
    administrators: [sip:admin@fire.example]

steps:
  - type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-north.xml
    mayRegroup: [sip:dispatcher@fire.example]
  - type: CreateGroup
    by: sip:admin@fire.example
    document: groups/fire-south.xml
    mayRegroup: [sip:dispatcher@fire.example]
  - note: Handsets get this group's settings and key ahead of any incident.
    type: CreateGroup
    by: sip:admin@fire.example
    group: &standby sip:standby@fire.example
    members:
      - user: sip:dispatcher@fire.example
      - user: sip:engine-7@fire.example
      - user: sip:ladder-2@fire.example
      - user: sip:engine-12@fire.example
      - user: sip:rescue-1@fire.example
    configuration:
      name: Standby
      preconfiguredOnly: true
      services:
        mcptt: { priority: 180, inviteMembers: true }
    groupMasterKeyId: '0a1b2c40'
    expect: accepted
  - { type: Affiliate, by: sip:engine-7@fire.example, group: sip:north@fire.example }
  - { type: Affiliate, by: sip:engine-12@fire.example, group: sip:south@fire.example }
  - note: It takes no calls itself.
    type: StartCall
    by: sip:engine-7@fire.example
    group: *standby
    expect: preconfigured-only

  - note: The regroup borrows both, so Fire North's unencrypted speech lowers nothing.
    type: RequestRegroup
    by: sip:dispatcher@fire.example
    groups: [sip:north@fire.example, sip:south@fire.example]
    temporaryGroup: &flood sip:flood@fire.example
    preconfiguredGroup: *standby
    expect: accepted
  - { type: StartCall, by: sip:engine-7@fire.example, group: *flood, expect: accepted }
  - { type: EndCall, by: sip:engine-7@fire.example, group: *flood, expect: accepted }
  - { type: RequestTeardown, by: sip:dispatcher@fire.example, group: *flood, expect: accepted }
