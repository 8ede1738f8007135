// The rules that the simulator checks, and how to take each out. A patch asks for the library's
// functions, tables and classes by name, wherever they are defined. It changes them, or returns
// exports to put in their place.
// With `caught`, only a violation in those words counts, so that each check is shown to work.
const { left, right } = require('fp-ts/lib/Either.js')

const protocol = [
  {
    rule: 'protocol 1',
    without: 'a notification activates a regroup that has no hold',
    patch: ({ receiveNotification, adopt, readFormation, groups, regroups }) => ({
      receiveNotification(message, primary, state, context) {
        const localGroups = message.groups.filter((group) => state.get(groups, group))
        if (state.get(regroups, message.regroupId) || localGroups.length === 0) {
          return receiveNotification(message, primary, state, context)
        }
        const { regroupId, temporaryGroup } = message
        const plan = {
          regroupId,
          temporaryGroup,
          groups: message.groups,
          kind: 'group',
          request: {},
        }
        const decision = adopt(message, readFormation({ ...plan, localGroups }, state, context))
        decision.right?.unshift({ type: 'RegroupRequested', ...plan, primary })
        return decision
      },
    }),
  },
  {
    rule: 'protocol 2',
    without: 'the lease runs on after the acknowledgement',
    patch({ deadlines }) {
      const { evolve } = deadlines
      deadlines.evolve = (row, event, ...rest) => {
        if (event.type === 'RegroupActivated' && row?.isLease) return row
        const next = evolve(row, event, ...rest)
        return event.type === 'GroupsHeld' && event.token ? { ...next, isLease: true } : next
      }
    },
  },
  {
    rule: 'protocol 3',
    without: "a message is stale if its sender's later one about another regroup has come",
    patch({ decideMessage }) {
      const heardByProcess = new WeakMap()
      return {
        decideMessage(message, from, state, context) {
          const heard = heardByProcess.get(context.settings) ?? {}
          const latest = heard[from]
          const isOlder = message.revision < latest?.revision
          if (isOlder && message.regroupId !== latest.regroupId) return right([])
          if (!isOlder) heardByProcess.set(context.settings, { ...heard, [from]: message })
          return decideMessage(message, from, state, context)
        },
      }
    },
  },
  {
    rule: 'protocol 4',
    without: 'a release ends whichever regroup has its temporary group ID',
    patch: ({ receiveRelease, regroupNamed }) => ({
      receiveRelease(message, from, state, context) {
        const named = regroupNamed(state, message.temporaryGroup)
        const { regroupId, groups, asOf = 0 } = named ?? message
        const revision = Math.max(message.revision, asOf) // Else its age would give it away.
        return receiveRelease({ ...message, regroupId, groups, revision }, from, state, context)
      },
    }),
  },
  {
    rule: 'protocol 4',
    without: 'a release is given up after three attempts',
    patch({ Sender }) {
      const { send } = Sender.prototype
      Sender.prototype.send = function (message, ...rest) {
        const attempts = (this.attempts ??= {})
        attempts[message.id] = (attempts[message.id] ?? 0) + 1
        const givesUp = message.type === 'TeardownNotification' && attempts[message.id] > 3
        return givesUp ? Promise.resolve({}) : send.call(this, message, ...rest)
      }
    },
  },
  {
    rule: 'protocol 4',
    without: 'an ended regroup leaves no tombstone',
    patch({ tombstones }) {
      tombstones.keys = () => []
    },
  },
  {
    rule: 'protocol 5',
    without: 'a partner can withdraw only while the regroup forms',
    patch: ({ withdraw }) => ({
      withdraw(...input) {
        const decision = withdraw(...input)
        const wasActive = decision.right?.some(({ type }) => type === 'RegroupTornDown')
        return wasActive ? left({ code: 'not-authorised', message: 'Too late.' }) : decision
      },
    }),
  },
  {
    rule: 'protocol 5',
    without: 'a withdrawal is not passed on to the primary',
    patch: ({ withdraw }) => ({
      withdraw(...input) {
        const decision = withdraw(...input)
        for (const event of decision.right ?? []) delete event.withdrawFrom
        return decision
      },
    }),
  },
]

/** Each is what is lost, the words of the check that must notice, and the patch. */
const promises = {
  voice: [
    [
      'a regroup takes over every service',
      /is routed to|is refused StartCall with group-regrouped/,
      ({ carrierOf }) => ({
        carrierOf: (state, own, service) =>
          [service, 'mcptt', 'mcdata']
            .map((one) => carrierOf(state, own, one))
            .find(({ regroup }) => regroup) ?? own,
      }),
    ],
    [
      'a group has one call for all services',
      /gets no call of that service|is muted/,
      ({ callsOn }) => ({ callOn: (state, group) => callsOn(state, group)[0] }),
    ],
    [
      'a drain takes no call in an emergency',
      /refused StartCall with draining/,
      ({ callChecks }) => {
        const check = callChecks.at(-1)
        const { refuses } = check
        check.refuses = (facts) =>
          facts.target.regroup?.status === 'draining'
            ? { code: 'draining', message: 'No.' }
            : refuses(facts)
      },
    ],
    ['a group in emergency stays in a broadcast', /held in a broadcast/, without('leaveBroadcast')],
    [
      'a partner that is cut off refuses calls',
      /instead of running it/,
      ({ stopWaiting }) => ({
        stopWaiting: (regroup, callId, state, context) =>
          stopWaiting(regroup, callId, state, {
            ...context,
            settings: { ...context.settings, whenCutOff: 'refuse' },
          }),
      }),
    ],
    [
      'a partner keeps no time of its own',
      /overdue/,
      () => ({ withMargin: () => '2100-01-01T00:00:00.000Z' }),
    ],
  ],
  emergencies: [
    ['an emergency ends with its group', /passes to no group/, () => ({ passOn: () => [] })],
    [
      'the service server is not told of a status',
      /is sent normal/,
      ({ Outbox: { prototype } }) => {
        const { toServer } = prototype
        prototype.toServer = function (topic, message) {
          if (message.type !== 'GroupStatusNotify') toServer.call(this, topic, message)
        }
      },
    ],
    [
      'only one member is told of a status',
      /unit.* is sent/,
      ({ Outbox: { prototype } }) => {
        const { toMembers } = prototype
        prototype.toMembers = function (topic, users, message) {
          toMembers.call(
            this,
            topic,
            message.type === 'GroupStatusNotify' ? users.slice(0, 1) : users,
            message,
          )
        }
      },
    ],
    [
      "one member's declaration shuts out another's",
      /is refused/,
      ({ setStatus, statusOf }) => ({
        setStatus: (command, state, context) =>
          command.status === 'imminent-peril' && statusOf(state, command.group) === 'emergency'
            ? left({ code: 'not-authorised', message: 'No.' })
            : setStatus(command, state, context),
      }),
    ],
    [
      'a clock ends a regroup in an emergency',
      /A clock ends/,
      () => ({ mustNotBeInEmergency() {} }),
    ],
  ],
  rights: [
    ['a listener may transmit', /may transmit/, () => ({ maySend: () => true })],
    ["a group's rules deny nothing", /gets StartCall/, () => ({ denies: () => false })],
    ['a profile denies nothing', /declares .* without the right/, () => ({ profileSays() {} })],
    ['a profile affiliates nobody', /SelectProfile/, () => ({ affiliateImplicitly: () => [] })],
    ['a disabled user stays in a call', /is still in .* without the right/, without('followUser')],
    [
      'a requester stays in charge',
      /gets RequestTeardown/,
      ({ mayManage }) => ({
        mayManage: (state, user, regroup, context) =>
          user === regroup.requester || mayManage(state, user, regroup, context),
      }),
    ],
    ["a barred user's commands are taken", /gets Affiliate/, () => ({ mustNotBeBarred() {} })],
    [
      "the operator's policy is not asked",
      /against its policy/,
      ({ policyAllows }) => void (policyAllows.refuses = () => undefined),
    ],
  ],
  keys: [
    ['a group may have any key', /share/, () => ({ mustBeItsOwn() {} })],
    ['a regroup may have any key', /share/, () => ({ mustBeFreeKey() {} })],
    ['a stale roster sets the key', /A roster/, () => ({ keyAfterSync: (stated) => stated })],
  ],
  amendments: [
    [
      'an amendment forgets the expiry',
      /does not become what was asked/,
      ({ termsAfter }) => ({
        termsAfter: (...all) => ({ ...termsAfter(...all), expiresAt: undefined }),
      }),
    ],
    [
      'a partner is not told that an amendment was given up',
      /still holds an amendment/,
      () => ({ callOff() {} }),
    ],
  ],
  plans: [['a plan fails in silence', /is wrong on whether/, without('reportFailedPlan')]],
  present: [
    ['no end lapses', /wholly before/, () => ({ listEnding: () => false })],
    [
      'an end is owed only to those known to have had the start',
      /is still in/,
      ({ Outbox, known }) => {
        const { endFor } = Outbox.prototype
        Outbox.prototype.endFor = function (topic, users, body) {
          const isCall = body.type === 'CallRelease'
          endFor.call(
            this,
            topic,
            users.filter((user) => !isCall || this.rows.get(known, [topic, user])),
            body,
          )
        }
      },
    ],
    [
      'a radio is woken only for what it is owed',
      /should be in/,
      () => ({ hasNewsFor: () => false }),
    ],
  ],
}

function without(followUp) {
  return (library) => void (library[followUp].follow = () => [])
}

const ablations = [
  ...protocol,
  ...Object.entries(promises).flatMap(([rule, all]) =>
    all.map(([without, caught, patch]) => ({ rule, without, caught, patch })),
  ),
]

module.exports = { ablations }
