// The rules of the partner protocol, and how to take each out. A patch asks for the library's
// functions, tables and classes by name, wherever they are defined. It changes them, or returns
// exports to put in their place. `seed` is one that failed, and only saves a search.
const { left, right } = require('fp-ts/lib/Either.js')

const ablations = [
  {
    rule: 1,
    without: 'a notification activates a regroup that has no hold',
    seed: 42,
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
    rule: 2,
    without: 'the lease runs on after the acknowledgement',
    seed: 1,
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
    rule: 3,
    without: "a message is stale if its sender's later one about another regroup has come",
    seed: 141,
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
    rule: 4,
    without: 'a release ends whichever regroup has its temporary group ID',
    seed: 55,
    patch: ({ receiveRelease, regroupNamed }) => ({
      receiveRelease(message, from, state, context) {
        const { regroupId, groups } = regroupNamed(state, message.temporaryGroup) ?? message
        return receiveRelease({ ...message, regroupId, groups }, from, state, context)
      },
    }),
  },
  {
    rule: 4,
    without: 'a release is given up after three attempts',
    seed: 5,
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
    rule: 4,
    without: 'an ended regroup leaves no tombstone',
    seed: 4,
    patch({ tombstones }) {
      tombstones.keys = () => []
    },
  },
  {
    rule: 5,
    without: 'a partner can withdraw only while the regroup forms',
    seed: 48,
    patch: ({ withdraw }) => ({
      withdraw(...input) {
        const decision = withdraw(...input)
        const wasActive = decision.right?.some(({ type }) => type === 'RegroupTornDown')
        return wasActive ? left({ code: 'not-authorised', message: 'Too late.' }) : decision
      },
    }),
  },
  {
    rule: 5,
    without: 'a withdrawal is not passed on to the primary',
    seed: 13,
    patch: ({ withdraw }) => ({
      withdraw(...input) {
        const decision = withdraw(...input)
        for (const event of decision.right ?? []) delete event.withdrawFrom
        return decision
      },
    }),
  },
]

module.exports = { ablations }
