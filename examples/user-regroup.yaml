# A temporary group made from a list of users (TS 23.379 10.6.2.8.1).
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

  - note: The dispatcher picks one crew from each group. There is no key, and the answer says so.
    type: RequestUserRegroup
    by: sip:dispatcher@fire.example
    users: [sip:engine-7@fire.example, sip:rescue-1@fire.example]
    temporaryGroup: &search sip:search@fire.example
    expect: accepted
  - note: The call affiliates them.
    type: StartCall
    by: sip:dispatcher@fire.example
    group: *search
    expect: accepted
  - { type: JoinCall, by: sip:engine-7@fire.example, group: *search, expect: accepted }
  - { type: JoinCall, by: sip:rescue-1@fire.example, group: *search, expect: accepted }
  - note: Ladder 2 shares a group with Engine 7, but was not picked.
    type: JoinCall
    by: sip:ladder-2@fire.example
    group: *search
    expect: not-a-member
  - note: The end of the call de-affiliates them.
    type: EndCall
    by: sip:dispatcher@fire.example
    group: *search
    expect: accepted
  - { type: RequestTeardown, by: sip:dispatcher@fire.example, group: *search, expect: accepted }
