// Deciders wired to each other, where nothing is delivered until a test says so. Tests name users
// and groups without their scheme and domain, in commands and in messages alike.
import { decider } from '../../src/decider/decider.js'
import { foldRecorded } from '../../src/projections/state/fold.js'
import { Rows } from '../../src/projections/state/rows.js'

const abroad = {
  police: ['patrol', 'traffic', 'dogs', 'car', 'van', 'bike'],
  medical: ['medics', 'nurse'],
}
const homeOf = (name) => Object.keys(abroad).find((home) => abroad[home].includes(name)) ?? 'fire'
export const uri = (name) => (name.includes('@') ? name : `sip:${name}@${homeOf(name)}.example`)
const short = (value) =>
  JSON.parse(JSON.stringify(value).replace(/sip:([\w-]+)@\w+\.example/g, '$1'))

const naming = ['by', 'user', 'users', 'group', 'groups', 'temporaryGroup', 'add', 'remove']
const inFull = (fields) => ({
  ...fields,
  ...Object.fromEntries(
    Object.entries<string | string[]>(fields)
      .filter(([field]) => naming.includes(field))
      .map(([field, value]) => [field, Array.isArray(value) ? value.map(uri) : uri(value)]),
  ),
})

const byUser =
  (type) =>
  (by, group, fields = {}) => ({ type, by, group, ...fields })
export const [affiliate, deaffiliate] = ['Affiliate', 'Deaffiliate'].map(byUser)
export const [subscribe, unsubscribe] = ['Subscribe', 'Unsubscribe'].map(byUser)
export const [start, join, reject] = ['StartCall', 'JoinCall', 'RejectCall'].map(byUser)
export const [leave, end] = ['LeaveCall', 'EndCall'].map(byUser)
export const declare = (by, group, status = 'emergency') => ({
  type: 'SetGroupStatus',
  by,
  group,
  status,
})
export const clear = (by, group) => declare(by, group, 'normal')
export const bar = (user) => ({ type: 'BarUser', user })
export const setKey = (group, groupMasterKeyId) => ({
  type: 'SetGroupKey',
  group,
  groupMasterKeyId,
})
export const deleteGroup = (group) => ({ type: 'DeleteGroup', group })
export const sync = (
  group,
  users,
  { services = { mcptt: {} }, owner = undefined, ...policy } = {},
) => ({
  type: 'SyncGroup',
  group,
  members: users.map((user) => ({ user: uri(user) })),
  configuration: { name: group, services, owner },
  ...policy,
})

// The temporary group is `t`.
export const regroup = (groups, fields = {}) => ({
  type: 'RequestRegroup',
  temporaryGroup: 't',
  groups,
  ...fields,
})
export const broadcast = (groups, fields = {}) =>
  regroup(groups, { type: 'StartBroadcast', ...fields })
export const userRegroup = (users, fields = {}) => ({
  type: 'RequestUserRegroup',
  temporaryGroup: 't',
  users,
  ...fields,
})
export const amend = (fields) => ({ type: 'AmendRegroup', group: 't', ...fields })
export const teardown = (fields = {}) => ({ type: 'RequestTeardown', group: 't', ...fields })

export const [key, otherKey] = ['0a0a0a0a', '0b0b0b0b']
export const level = { priority: 0, protectMedia: true, protectControl: true }
export const invites = { services: { mcptt: { inviteMembers: true } } }
export const toServer = ({ to }) => to === 'service-server'
export const ofType =
  (wanted) =>
  ({ type }) =>
    type === wanted

const all = () => true
const receiverOf = ({ to, users, system }) =>
  to === 'members' ? users.join(' ') : to === 'partner' ? system.split('.')[0] : 'server'

/** With `released`, those systems answer as one that speaks only version 1. */
export function agencies(names, { trusted = false, released = [] } = {}) {
  const clock = { now: '2026-03-01T12:00:00.000Z' }
  const sides = Object.fromEntries(names.map((name) => [name, agency(name, names, trusted, clock)]))
  const net = {
    ...sides,
    /** Carries what partners owe each other now, and the replies. Gives whether there was any. */
    exchange(only = all) {
      const owed = names.flatMap((from) =>
        sides[from]
          .queries()
          .owed()
          .filter((one) => one.to === 'partner' && only(one))
          .map((one) => [from, one]),
      )
      for (const [from, message] of owed) {
        const to = receiverOf(message)
        const { reply } = sides[to].receive(from, message)
        if (!reply) continue
        sides[from].receive(
          to,
          released.includes(to) ? { ...reply, id: `re:${message.id}` } : reply,
        )
      }
      return owed.length > 0
    },
    settle(only = all) {
      for (let round = 0; round < 10 && net.exchange(only); round++);
      for (const name of names) sides[name].deliver()
      return net
    },
    pass(ms) {
      clock.now = new Date(Date.parse(clock.now) + ms).toISOString()
      for (const name of names) sides[name].meetDeadlines()
    },
  }
  return net
}

const scenes = new Map()

/** Agencies with a past, which is lived only once for each name. No time may pass in it. */
export function scene(name, net, live) {
  const sides = Object.values<ReturnType<typeof agency>>(net).filter((one) => one.resume)
  if (!scenes.has(name)) {
    live(net)
    scenes.set(
      name,
      sides.map((side) => side.moment()),
    )
  }
  sides.forEach((side, index) => side.resume(scenes.get(name)[index]))
  return net
}

function agency(name, names, trusted, clock) {
  const id = `${name}.example`
  const admin = `sip:admin@${id}`
  const others = names.filter((other) => other !== name).map((other) => `${other}.example`)
  const partners = others.map((other) => ({ id: other, trusted }))
  const rules = decider({ id, administrators: [admin], partners })
  let log = []
  let state = rules.initialState()
  let lastId = 0

  function store(event) {
    const stored = { ...event, envelope: { ...event.envelope, version: side.format } }
    log = [...log, stored]
    state = rules.evolve(state, stored)
  }
  function act(decide, ...input) {
    const decided = decide(...input, state, { now: clock.now, newId: () => `${name}-${++lastId}` })
    decided.events.forEach(store)
    return decided
  }

  const side = {
    /** That in which events are stored from now on. */
    format: 2,
    moment: () => ({ log, state, lastId }),
    resume: (moment) => ({ log, state, lastId } = moment),
    queries: () => rules.queries(state),
    /** Sends as the administrator, unless `by` is given. */
    attempt: (command) => act(rules.decide, inFull({ by: admin, ...command })).answer,
    send(...commands) {
      for (const command of commands) {
        const answer = side.attempt(command)
        if (answer?.outcome === 'refused') throw new Error(`${command.type}: ${answer.message}`)
      }
      return side
    },
    /** Creates a group that is shared with all partners, and affiliates all but the `idle`. */
    group: (group, users, { idle = [], ...traits } = {}) =>
      side.send(
        {
          ...sync(group, [...users, ...idle], { sharedWith: others, ...traits }),
          type: 'CreateGroup',
        },
        ...users.map((user) => affiliate(user, group)),
      ),
    receive: (from, message) => act(rules.receive, `${from}.example`, message),
    /** Delivers to the service server and members, also what becomes owed by that. */
    deliver(only = all) {
      for (let next; (next = side.owed().find((one) => one.to !== 'partner' && only(one)));)
        side.report(next)
      return side
    },
    report: (message, report = {}) => act(rules.delivered, message.id, report).events,
    acknowledge: (message, users) =>
      short(act(rules.acknowledge, message.id, users.map(uri)).events),
    /** Gives whether there was anything to tell. */
    wake: (user) => act(rules.wake, uri(user)).events.length > 0,
    record(event) {
      store({ ...inFull(event), envelope: { at: clock.now, by: admin, $causationId: 'given' } })
      return side
    },
    /** Goes on from this state as from a backup. */
    restore: (revision = 5000) =>
      side.record({
        type: 'SystemRestored',
        lastRevision: state.revision,
        lastAt: clock.now,
        revision,
        version: revision + 1,
      }),
    meetDeadlines() {
      while (side.queries().nextDeadline() <= clock.now) act(rules.passTime)
    },
    /** What is owed, oldest first; or only those of a type. */
    owed: (type?) =>
      short(
        side
          .queries()
          .owed()
          .filter(type ? ofType(type) : all),
      ),
    /** The same, each as its type and its receivers. */
    owes: (type?) => side.owed(type).map((one) => `${one.type} ${receiverOf(one)}`),
    /** The collections that a replay leaves rows in. */
    collections() {
      const rows = new Rows()
      log.forEach(({ envelope, ...event }, revision) =>
        foldRecorded(rows, id, { revision, event, envelope }),
      )
      return [...rows.collections]
        .filter(([, parents]) => [...parents.values()].some((children) => children.size > 0))
        .map(([collection]) => collection)
        .sort()
    },
  }
  return side
}

/** One system. Group a has one and two, and `spare` who is not affiliated. Group b has three. */
export function crews(traits = {}) {
  const { fire, pass } = scene(`crews ${JSON.stringify(traits)}`, agencies(['fire']), (net) =>
    net.fire
      .group('a', ['one', 'two'], { idle: ['spare'], ...traits })
      .group('b', ['three'], traits)
      .deliver(),
  )
  return Object.assign(fire, { pass })
}
