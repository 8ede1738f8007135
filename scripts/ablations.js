// The rules of the partner protocol, and how to take each out. A patch is appended, as text, to a
// built module and runs there: `exports`, `require` and any other free name are that module's.
/* global adopt */
const ablations = [
  {
    rule: 1,
    without: 'a notification activates a regroup that has no hold',
    file: 'domain/regroup/adopt-regroup.js',
    patch: () => {
      const { groups } = require('../tables/groups.js')
      const { regroups } = require('../tables/regroups.js')
      const { readFormation } = require('./formation.js')
      const { receiveNotification } = exports
      exports.receiveNotification = (message, primary, state, context) => {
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
      }
    },
  },
  {
    rule: 2,
    without: 'the lease runs on after the acknowledgement',
    file: 'domain/tables/deadlines.js',
    patch: () => {
      const { evolve } = exports.deadlines
      exports.deadlines.evolve = (row, event, ...rest) => {
        if (event.type === 'RegroupActivated' && row?.isLease) return row
        const next = evolve(row, event, ...rest)
        return event.type === 'GroupsHeld' && event.token ? { ...next, isLease: true } : next
      }
    },
  },
  {
    rule: 3,
    without: "a message is stale if its sender's later one about another regroup has come",
    file: 'domain/decide.js',
    patch: () => {
      const { right } = require('fp-ts/lib/Either.js')
      const { decideMessage } = exports
      const heardByProcess = new WeakMap()
      exports.decideMessage = (message, from, state, context) => {
        const heard = heardByProcess.get(context.settings) ?? {}
        const latest = heard[from]
        const isOlder = message.revision < latest?.revision
        if (isOlder && message.regroupId !== latest.regroupId) return right([])
        if (!isOlder) heardByProcess.set(context.settings, { ...heard, [from]: message })
        return decideMessage(message, from, state, context)
      }
    },
  },
  {
    rule: 4,
    without: 'a release ends whichever regroup has its temporary group ID',
    file: 'domain/regroup/hold-groups.js',
    patch: () => {
      const { regroupNamed } = require('../tables/lookups.js')
      const { receiveRelease } = exports
      exports.receiveRelease = (message, from, state, context) => {
        const { regroupId, groups } = regroupNamed(state, message.temporaryGroup) ?? message
        return receiveRelease({ ...message, regroupId, groups }, from, state, context)
      }
    },
  },
  {
    rule: 4,
    without: 'a release is given up after three attempts',
    file: 'runtime/sender.js',
    patch: () => {
      const { carry } = exports.Sender.prototype
      exports.Sender.prototype.carry = function (message, ...rest) {
        const attempts = (this.attempts ??= {})
        attempts[message.id] = (attempts[message.id] ?? 0) + 1
        const givesUp = message.type === 'TeardownNotification' && attempts[message.id] > 3
        return givesUp ? Promise.resolve({}) : carry.call(this, message, ...rest)
      }
    },
  },
  {
    rule: 4,
    without: 'an ended regroup leaves no tombstone',
    file: 'domain/tables/partners.js',
    patch: () => {
      exports.tombstones.keys = () => []
    },
  },
  {
    rule: 5,
    without: 'a partner can withdraw only while the regroup forms',
    file: 'domain/regroup/withdraw.js',
    patch: () => {
      const { left } = require('fp-ts/lib/Either.js')
      const { withdraw } = exports
      exports.withdraw = (...input) => {
        const decision = withdraw(...input)
        const wasActive = decision.right?.some(({ type }) => type === 'RegroupTornDown')
        return wasActive ? left({ code: 'not-authorised', message: 'Too late.' }) : decision
      }
    },
  },
  {
    rule: 5,
    without: 'a withdrawal is not passed on to the primary',
    file: 'domain/regroup/withdraw.js',
    patch: () => {
      const { withdraw } = exports
      exports.withdraw = (...input) => {
        const decision = withdraw(...input)
        for (const event of decision.right ?? []) delete event.withdrawFrom
        return decision
      }
    },
  },
]

module.exports = { ablations }
