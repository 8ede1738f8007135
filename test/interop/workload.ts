// Random commands that each version knows, and a link that loses, repeats and reorders.
import { definitionOf } from './network.js'

const services = ['mcptt', 'mcvideo', 'mcdata']

export function unreliably(random) {
  const delay = () => (random.chance(0.7) ? 0 : random.between(1, 8) * 500)
  return () => (random.chance(0.15) ? [] : random.chance(0.1) ? [delay(), delay()] : [delay()])
}

/** Sends one command without waiting for its answer, and lets a little time pass. */
export async function step(network, random) {
  const site = random.pick(network.sites)
  const command = { by: site.admin, ...commandAt(site, network, random) }
  const sent = site.system.send(JSON.parse(JSON.stringify(command)))
  void sent.then(
    (answer) =>
      answer.code === 'invalid-command' &&
      command.type !== 'AmendRegroup' &&
      network.errors.push(answer),
    (error) => error.code === 'closed' || network.errors.push(error),
  )
  await network.wait(random.pick([0, 0, 0, 500, 1000, 6000]))
}

function commandAt(site, { sites, clock }, random) {
  const own = random.pick([site.crew, site.reserve])
  const regroups = site.system.regroups()
  const temporary = random.pick(regroups)?.temporaryGroup ?? own
  const group = random.chance(0.8) ? temporary : own
  const by = random.pick([site.one, site.two])
  const service = random.pick(services)
  // The release takes a service only when a call starts.
  const ofCall = { group, ...(site.version === 'current' && { service }) }
  const others = sites.filter((one) => one !== site && random.chance(0.8))
  const request = {
    groups: [own, ...others.map((one) => random.pick([one.crew, one.reserve]))],
    services: random.maybe(0.2, () => [service]),
    expiresAt: random.maybe(0.3, () => new Date(clock.now() + 30_000).toISOString()),
  }
  const settings = () => ({
    inviteMembers: random.chance(0.5),
    minimumToStart: random.maybe(0.3, () => 1),
  })
  const offered = { mcptt: settings(), mcvideo: random.maybe(0.9, settings), mcdata: {} }
  const definition = definitionOf(site, own, offered)
  const members = definition.members.slice(0, random.pick([1, 2, 2, 2]))
  const status = random.pick(['normal', 'normal', 'imminent-peril', 'emergency'])
  const anyGroup = random.pick(sites.flatMap(({ crew, reserve }) => [crew, reserve]))
  const amendment =
    site.version === 'current' &&
    random.pick([
      { add: [anyGroup] },
      { remove: regroups.find((one) => one.temporaryGroup === temporary)?.groups.slice(-1) },
      { priority: 9 },
      { expiresAt: null },
    ])
  const weighted = [
    [regroups.length > 0 ? 1 : 12, { type: 'RequestRegroup', ...request }],
    [1, { type: 'StartBroadcast', ...request }],
    [
      0.5,
      { type: 'RequestUserRegroup', by: site.one, users: [site.two], startCall: by === site.one },
    ],
    [1, { type: 'RequestTeardown', group: temporary, force: random.chance(0.3) }],
    [0.3, { type: 'WithdrawFromRegroup', group: temporary }],
    [8, { type: 'StartCall', by, group, service }],
    [3, { type: 'JoinCall', by, ...ofCall }],
    [2, { type: random.pick(['LeaveCall', 'RejectCall']), by, ...ofCall }],
    [4, { type: 'EndCall', ...ofCall }],
    [1.5, { type: 'SetGroupStatus', by, group, status }],
    [1, { type: 'SetGroupStatus', group, status: 'normal' }],
    [2, { type: random.pick(['Affiliate', 'Affiliate', 'Deaffiliate']), by, group: own }],
    [1, { type: 'SyncGroup', ...definition, members }],
    [0.5, { type: 'Subscribe', by, group }],
    [0.1, { type: 'DeleteGroup', group: own }],
    ...(site.version === 'current'
      ? [[3, { type: 'AmendRegroup', group: temporary, ...amendment }]]
      : []),
  ]
  let left = random.next() * weighted.reduce((sum, [weight]) => sum + weight, 0)
  return weighted.find(([weight]) => (left -= weight) < 0)[1]
}

/** `MC_REGROUP_INTEROP_SEEDS=500` searches longer. */
export function seeds(usually) {
  const length = Number(process.env.MC_REGROUP_INTEROP_SEEDS ?? usually)
  return Array.from({ length }, (_, index) => index + 1)
}
