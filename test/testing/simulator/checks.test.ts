// Each check can fail: a sound world is shown something that a faulty library would have done.
import { McRegroupError } from '../../../src/index.js'
import { constituents } from '../../../src/domain/tables/holds.js'
import {
  checkAgreement,
  checkNothingIsLeft,
} from '../../../src/testing/simulator/checks/at-rest.js'
import { probeEmergencies } from '../../../src/testing/simulator/checks/emergencies.js'
import { probeOf } from '../../../src/testing/simulator/checks/probe.js'
import { probeRights } from '../../../src/testing/simulator/checks/rights.js'
import { probeVoice } from '../../../src/testing/simulator/checks/voice.js'
import { World } from '../../../src/testing/simulator/world.js'

const [north, south, harbour] = [
  'sip:north@fire.example',
  'sip:south@fire.example',
  'sip:north@police.example',
]
const incident = 'sip:incident-1@fire.example'
const [engine, outsider] = ['unit-1', 'unit-3'].map((n) => `sip:${n}@fire.example`)
const patrol = 'sip:unit-1@police.example'
const key = '0a000002'
const declaration = { type: 'SetGroupStatus', by: engine, group: north, status: 'emergency' }

/** Fire and police, who do not trust each other, in one regroup, with a call. No fault strikes. */
async function calmWorld(type = 'RequestRegroup') {
  const world = new World(seedWithoutTrust(), 2)
  const [fire, police] = world.sites
  const send = async (site, command) => {
    world.clients.send(site, { by: site.agency.administrator, ...command }, { first: true })
    await world.run(400)
  }
  await world.run(100)
  for (const [site, group, user] of [
    [fire, north, engine],
    [fire, south, outsider],
    [police, harbour, patrol],
  ]) {
    await send(site, {
      type: 'CreateGroup',
      group,
      members: [{ user }],
      configuration: { name: 'Own', services: { mcptt: {} } },
      sharedWith: ['fire.example'],
      securityFloor: { protectMedia: true },
    })
    await send(site, { type: 'Affiliate', by: user, group })
  }
  const groups = [north, harbour]
  await send(fire, { type, groups, temporaryGroup: incident, groupMasterKeyId: key })
  if (type === 'RequestRegroup') {
    await send(fire, { type: 'StartCall', by: engine, group: incident })
    await send(police, { type: 'JoinCall', by: patrol, group: incident })
    await world.run(10_000)
  }
  const { regroupId, configuration } = fire.facts.named(incident)
  const { callId } = fire.facts.callOn(incident, 'mcptt')
  return {
    ...{ world, fire, police, send, configuration, log: world.log },
    regroup: { regroupId, temporaryGroup: incident, groups },
    call: { callId, group: incident, service: 'mcptt', originators: [] },
    /** Runs a probe on a process, some of whose answers `faults` replaces. */
    probe(check, site, { system, ...faults }) {
      const sound = probeOf(site, site.servers[0], world.log)
      check({ ...sound, ...faults, system: { ...sound.system, ...system } }, world.referee.heard)
    },
    /** Shows the referee an event as if the system had stored it. */
    forge(site, { type, ...data }, envelope = {}) {
      const at = new Date(site.servers[0].machine.now()).toISOString()
      const stored = { data: JSON.stringify(data), envelope: JSON.stringify({ at, ...envelope }) }
      world.referee.written(site, { type, ...stored })
    },
  }
}

function seedWithoutTrust() {
  for (let seed = 1; ; seed++) {
    const partners = new World(seed, 2).sites.flatMap(({ agency }) => agency.settings.partners)
    if (!partners.some(({ trusted }) => trusted)) return seed
  }
}

/** `spoil` does the damage. The checks at rest run after it. */
function notices(title, invariant, message, spoil) {
  test(`${invariant}: ${title}`, async () => {
    const scene = await calmWorld()
    await spoil(scene)
    await scene.world.checkAtRest()
    expect(scene.log.violation).toEqual({ invariant, message: expect.stringMatching(message) })
  })
}

test('the world that these tests spoil is sound', async () => {
  const { world, log } = await calmWorld()
  await world.checkAtRest()
  expect(log.violation).toBeUndefined()
})

const second = { regroupId: 'second', temporaryGroup: 'sip:incident-2@fire.example' }
const request = { type: 'RegroupRequested', kind: 'group', request: {} }

describe('regroups', () => {
  notices('a group in two regroups', 'one-regroup', /north.* is in both/, ({ forge, fire }) => {
    forge(fire, { ...request, ...second, groups: [north, south] })
    forge(fire, { type: 'RegroupValidated', ...second })
  })
  notices('a regroup without its partner', 'one-regroup', /holds no groups/, ({ forge, fire }) => {
    forge(fire, { ...request, ...second, groups: [south, harbour] })
    forge(fire, { type: 'RegroupActivated', ...second })
  })
  notices('a partner that leaves unasked', 'one-regroup', /freed its groups/, (scene) => {
    scene.forge(scene.police, { type: 'RegroupTornDown', ...scene.regroup, cause: 'expiry' })
  })
  notices('a request taken up again', 'exactly-once', /taken up already/, (scene) => {
    scene.forge(scene.police, { ...request, ...scene.regroup })
  })
  notices('a request taken up after its release', 'exactly-once', /seen end/, (scene) => {
    scene.forge(scene.police, { type: 'ReleaseRecorded', ...second })
    scene.forge(scene.police, { ...request, ...second, groups: [] })
  })
  notices('a result below a floor', 'floors', /protectMedia off/, ({ forge, police, regroup }) => {
    const configuration = { services: { mcptt: { protectMedia: false } } }
    forge(police, { type: 'RegroupMerged', ...regroup, configuration })
  })
  notices('settings that differ', 'agreement', /different settings/, (scene) => {
    const { forge, regroup, configuration } = scene
    const other = { configuration, groupMasterKeyId: '0a000003' }
    forge(scene.police, { type: 'RegroupMerged', ...regroup, ...other })
    forge(scene.fire, { type: 'RegroupActivated', ...regroup })
  })
  notices('an identity in a message', 'privacy', /names unit-1@fire/, ({ world, fire }) => {
    world.referee.sent(fire, { to: 'partner', system: 'police.example', requester: engine })
  })
})

describe('commands', () => {
  const accepted = { answer: { outcome: 'accepted' } }
  const refused = { answer: { outcome: 'refused', code: 'not-authorised' } }
  const ofCommand = { $causationId: 'one' }
  const noEffect = { type: 'CommandAccepted' }
  const attempt = ({ world, fire }, fields = {}) => {
    const command = { type: 'Affiliate', id: 'one', by: engine, group: north, ...fields }
    const sent = world.referee.commands.sent(fire, command)
    sent.attempted()
    return sent
  }

  notices('an answer that is not stored', 'exactly-once', /not in the history/, (scene) => {
    attempt(scene).ended(accepted)
  })
  notices('an effect that is lost', 'exactly-once', /never showed its effect/, (scene) => {
    attempt(scene, { id: undefined, type: 'Deaffiliate' }).ended(accepted)
  })
  notices('a command applied twice', 'exactly-once', /applied twice/, (scene) => {
    attempt(scene).attempted()
    scene.forge(scene.fire, noEffect, ofCommand)
    scene.forge(scene.fire, noEffect, ofCommand)
  })
  notices('a repeat with another answer', 'exactly-once', /two answers/, (scene) => {
    const sent = attempt(scene)
    scene.forge(scene.fire, noEffect, ofCommand)
    sent.ended(accepted)
    sent.attempted()
    sent.ended(refused)
  })
  notices('a refused regroup that formed', 'exactly-once', /refused, and took effect/, (scene) => {
    const sent = attempt(scene)
    scene.forge(scene.fire, { ...request, ...second, groups: [south] }, ofCommand)
    scene.forge(scene.fire, { type: 'RegroupActivated', ...second })
    sent.ended(refused)
  })
  notices('an effect that an error denied', 'exactly-once', /ruled that out/, (scene) => {
    attempt(scene).ended({ code: 'store-unreachable', mayHaveTakenEffect: false })
    scene.forge(scene.fire, noEffect, ofCommand)
  })
  notices('a command that hangs', 'exactly-once', /never answered/, attempt)
  notices('an error that no fault explains', 'no-internal-error', /broken-chain/, async (scene) => {
    const error = new McRegroupError('broken-chain', 'No.')
    scene.fire.request(
      () => Promise.reject(error),
      () => undefined,
    )
    await scene.world.run(1)
  })
})

describe('at rest', () => {
  const dropLink = ({ world }) => {
    world.network.carry = async () => undefined
  }
  notices('a teardown that a partner missed', 'agreement', /has "ended"/, async (scene) => {
    dropLink(scene)
    await scene.send(scene.police, { type: 'WithdrawFromRegroup', group: incident })
  })
  notices('a regroup with a system that is gone', 'agreement', /gone for good/, ({ police }) => {
    police.vanish()
  })
  notices('a participant whom the primary missed', 'agreement', /counts 1/, async (scene) => {
    dropLink(scene)
    await scene.send(scene.police, { type: 'LeaveCall', by: patrol, group: incident })
    expect(scene.police.facts.callOn(incident, 'mcptt').inCall.size).toBe(0)
  })
  notices('a message that stays owed', 'agreement', /still owes CallSetup/, async (scene) => {
    scene.world.network.carry = () => Promise.reject(new Error('Down.'))
    await scene.send(scene.fire, { type: 'StartCall', by: outsider, group: south })
  })
  notices('groups that stay held', 'agreement', /stay held/, ({ forge, fire, world, log }) => {
    forge(fire, { ...request, ...second, groups: [south] })
    forge(fire, { type: 'GroupsHeld', ...second })
    checkAgreement(fire, world.sites, log)
  })
  notices('a call that never starts', 'agreement', /a caller waits/, (scene) => {
    scene.forge(scene.police, { type: 'CallRequested', ...scene.call })
    checkAgreement(scene.police, scene.world.sites, scene.log)
  })
  notices('a system that stays down', 'replay', /does not start again/, ({ fire }) => {
    fire.servers = []
  })
  notices('a process that stays behind', 'replay', /the last event/, ({ fire }) => {
    fire.servers[0].system.head = () => ({ revision: 0, hash: 'old' })
  })
  notices('a hold that outlives its regroup', 'agreement', /still holds/, (scene) => {
    const [server] = scene.fire.servers
    server.rows.set(constituents, south, 'ended')
    checkNothingIsLeft(scene.fire, server, scene.world.sites, scene.log)
  })
  notices('a service server left behind', 'agreement', /has not heard of the end/, ({ world }) => {
    world.serviceServers.get('fire.example').hear({ type: 'RegroupNotify', revision: 1, ...second })
  })
  notices('a row that no event wrote', 'replay', /the table constituents/, ({ fire }) => {
    fire.servers[0].rows.set(constituents, south, 'stray')
  })
  notices('a view that history does not bear out', 'replay', /shows sip:south/, (scene) => {
    scene.forge(scene.fire, { type: 'MembersUpdated', group: south, members: [{ user: engine }] })
  })
})

describe('handsets', () => {
  const change = (changes) => {
    return ({ world: { handsets } }) => {
      const handset = handsets.byUser.get(patrol)
      const regroups = handset.regroups.map((regroup) => ({ ...regroup, ...changes }))
      handsets.byUser.set(patrol, { ...handset, regroups })
    }
  }
  notices('one that was not told', 'handsets', /is in its own group/, ({ world }) => {
    world.handsets.byUser.delete(patrol)
  })
  notices('other settings', 'handsets', /stored configuration/, change({ configuration: {} }))
  notices('another group', 'handsets', /talks on/, change({ temporaryGroup: south }))
  notices('a message that it cannot read', 'handsets', /cannot read/, ({ world, police }) => {
    world.handsets.hear(police, patrol, { type: 'TeardownNotify', users: [] })
  })
  notices('a leaver that missed a teardown', 'handsets', /has ended/, ({ world: { handsets } }) => {
    handsets.byUser.set('sip:unit-2@fire.example', { regroups: [second] })
  })
  notices('no key', 'handsets', /stored key/, change({ groupMasterKeyId: undefined }))
  notices('one that missed a teardown', 'handsets', /be in its own group/, async (scene) => {
    scene.world.handsets.hear = () => undefined
    await scene.send(scene.fire, { type: 'RequestTeardown', group: incident, force: true })
  })
})

describe('calls', () => {
  notices('an outsider invited', 'call-members', /invited sip:unit-3/, ({ forge, fire, call }) => {
    forge(fire, { type: 'MembersInvited', ...call, users: [outsider] })
  })
  notices("a partner's outsider invited", 'call-members', /invited sip:unit-2/, (scene) => {
    const theirs = { partner: 'police.example', users: ['sip:unit-2@police.example'] }
    scene.forge(scene.fire, { type: 'MembersInvited', ...scene.call, ...theirs })
  })
  notices('an outsider let in', 'call-members', /let in sip:unit-3/, ({ forge, fire, call }) => {
    const participants = [{ user: outsider }]
    forge(fire, { type: 'ParticipationChanged', ...call, change: 'late-entry', participants })
  })
  notices('an outsider called', 'call-members', /no event invited/, ({ world, fire, call }) => {
    world.referee.sent(fire, { type: 'CallInvitation', to: 'members', ...call, users: [outsider] })
  })
  notices('a leaver kept in', 'call-members', /still in/, ({ forge, fire }) => {
    forge(fire, { type: 'Deaffiliated', group: north, user: engine })
  })
  notices('a crew left out', 'call-members', /never told/, ({ fire }) => {
    fire.facts.invited.clear()
  })
  notices('a call after its teardown', 'call-lifetime', /is gone/, ({ forge, fire, regroup }) => {
    forge(fire, { type: 'RegroupTornDown', ...regroup, cause: 'request' })
  })
  notices('a call on a constituent', 'call-lifetime', /is regrouped/, ({ forge, fire }) => {
    forge(fire, { type: 'CallStarted', callId: 'stray', group: north, service: 'mcptt' })
  })
  notices(
    'two calls of one service',
    'call-lifetime',
    /a second mcptt/,
    ({ forge, fire, call }) => {
      forge(fire, { type: 'CallStarted', ...call, callId: 'stray' })
    },
  )
  notices('a call that the server keeps', 'call-lifetime', /not heard of the end/, ({ world }) => {
    world.serviceServers.get('fire.example').hear({ type: 'CallSetup', revision: 1, callId: 'x' })
  })

  test('broadcast: a listener who may transmit', async () => {
    const { police, probe, log } = await calmWorld('StartBroadcast')
    probe(probeRights, police, {})
    expect(log.violation).toBeUndefined()
    const route = (_, user) => ({ group: incident, mayTransmit: user === patrol })
    probe(probeRights, police, { system: { route } })
    expect(log.violation).toMatchObject({ invariant: 'broadcast' })
  })
})

// The other checks of these four rules each have a fault of their own in scripts/ablations.js.
describe('voice', () => {
  const routed =
    (fields) =>
    ({ probe, fire }) => {
      const { route } = fire.servers[0].system
      probe(probeVoice, fire, {
        system: { route: (...asked) => ({ ...route(...asked), ...fields }) },
      })
    }
  notices('a talker who is muted', 'voice', /is muted/, routed({ mayTransmit: false }))
  notices('another key', 'voice', /wrong key/, routed({ groupMasterKeyId: '0a000003' }))
  notices('a call for help that waits', 'voice', /waits for acceptances/, async (scene) => {
    await scene.send(scene.fire, declaration)
    scene.forge(scene.fire, { type: 'CallStarted', ...scene.call, awaitsAcceptances: true })
    scene.probe(probeVoice, scene.fire, {})
  })
  notices('a call ended by a regroup of other services', 'voice', /lacks mcvideo/, (scene) => {
    const call = { callId: 'video', group: north, service: 'mcvideo' }
    scene.forge(scene.fire, { type: 'CallStarted', ...call })
    scene.forge(scene.fire, { type: 'CallEnded', ...call, cause: 'merged' })
  })
  const overdue = ({ world }, fact) => {
    fact.since -= 3_600_000
    world.referee.whenHealthy()
  }
  notices('a drain without end', 'voice', /the drain of .* overdue/, (scene) => {
    scene.forge(scene.police, { type: 'TeardownStarted', ...scene.regroup })
    overdue(scene, scene.police.facts.named(incident))
  })
  notices('a caller who is kept waiting', 'voice', /for the primary is .* overdue/, (scene) => {
    scene.forge(scene.police, { type: 'CallRequested', ...scene.call })
    overdue(scene, scene.police.facts.callOn(incident, 'mcptt'))
  })
  test('voice: a broadcast without end', async () => {
    const scene = await calmWorld('StartBroadcast')
    overdue(scene, scene.police.facts.named(incident))
    expect(scene.log.violation.message).toMatch(/the broadcast .* overdue/)
  })
})

describe('emergencies', () => {
  notices('one that a query hides', 'emergencies', /shows normal/, async (scene) => {
    await scene.send(scene.fire, declaration)
    scene.probe(probeEmergencies, scene.fire, { system: { group: () => ({ status: 'normal' }) } })
  })
  notices(
    'one that is sent and never arrives',
    'emergencies',
    /has heard normal/,
    async (scene) => {
      scene.world.referee.heard.add = () => undefined
      await scene.send(scene.fire, declaration)
    },
  )
  notices(
    'one that a partner never hears of',
    'emergencies',
    /fire.example has normal/,
    (scene) => {
      scene.police.facts.declarations.set(harbour, new Map([[patrol, 'emergency']]))
    },
  )
  notices(
    'one that a handset does not show',
    'emergencies',
    /unit-1@fire.* shows normal/,
    async (scene) => {
      scene.world.handsets.hear = () => undefined
      await scene.send(scene.fire, declaration)
    },
  )
  notices(
    "one that passes to another's group",
    'emergencies',
    /passes to sip:south/,
    async (scene) => {
      const { forge, fire, regroup } = scene
      await scene.send(fire, { ...declaration, group: incident })
      const declarations = [{ user: engine, status: 'emergency' }]
      forge(fire, { type: 'RegroupTornDown', ...regroup, cause: 'request' }, { more: true })
      forge(fire, { type: 'EmergencyPassed', group: south, from: incident, declarations })
    },
  )
})

describe('rights', () => {
  const accepts =
    (type) =>
    ({ probe, fire, call }) => {
      probe(probeRights, fire, {
        ask: (command) => (command.type === type ? { events: [call] } : {}),
      })
    }
  notices('an outsider who may join', 'rights', /gets JoinCall/, accepts('JoinCall'))
  notices('an outsider who may end a call', 'rights', /gets EndCall/, accepts('EndCall'))
  notices(
    'an outsider who may fetch a key',
    'rights',
    /is given the settings/,
    ({ probe, fire }) => {
      probe(probeRights, fire, { system: { configurationFor: () => ({}) } })
    },
  )
  notices('an outsider who is owed a key', 'rights', /is owed CallInvitation/, (scene) => {
    const message = { type: 'CallInvitation', to: 'members', users: [outsider], ...scene.call }
    scene.probe(probeRights, scene.fire, { owed: [{ ...message, groupMasterKeyId: key }] })
  })
  notices('a barred user who stays affiliated', 'rights', /is barred, and/, ({ forge, fire }) => {
    forge(fire, { type: 'UserBarred', user: outsider })
  })
  notices('a dismissed user in a user regroup', 'rights', /lost every group/, ({ forge, fire }) => {
    const users = [outsider]
    forge(fire, { ...request, ...second, kind: 'user', groups: [], request: { users } })
    forge(fire, { type: 'RegroupValidated', ...second })
    forge(fire, {
      type: 'MembersUpdated',
      group: second.temporaryGroup,
      members: [{ user: outsider }],
    })
    forge(fire, { type: 'MembersRemoved', group: south, users })
  })
  notices('a disabled user who is invited', 'rights', /is invited/, ({ forge, fire, call }) => {
    forge(fire, {
      type: 'ProfileStored',
      user: engine,
      profile: { organisation: { disabled: true } },
    })
    forge(fire, { type: 'MembersInvited', ...call, users: [engine] })
  })
  notices(
    'a regroup for a requester without the right',
    'rights',
    /forms second/,
    ({ forge, fire }) => {
      forge(fire, { ...request, ...second, groups: [south], requester: outsider })
      forge(fire, { type: 'RegroupActivated', ...second })
    },
  )
  notices("an outsider's declaration", 'rights', /declares emergency/, ({ world, forge, fire }) => {
    world.referee.commands.sent(fire, { ...declaration, id: 'one', by: outsider }).attempted()
    forge(fire, { type: 'GroupStatusSet', group: north }, { $causationId: 'one' })
  })
})

test('a short trace follows the subject, and leaves the rest out', async () => {
  const { forge, police, regroup, log } = await calmWorld()
  forge(police, { type: 'RegroupTornDown', ...regroup, cause: 'expiry' })
  const trace = log.shortTrace()
  expect(trace.length).toBeLessThanOrEqual(40)
  expect(trace.at(-1)).toMatch(/police +event RegroupTornDown .*cause=expiry/)
  expect(trace.join()).toContain('RegroupActivated')
  expect(trace.join()).not.toContain('GroupCreated')
})
