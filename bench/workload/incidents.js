// The mixed workload, and the outcomes that the procedure gives for it. Every side is held to them.
const assert = require('node:assert/strict')
const { administrator, affiliation, groupId, priorityOf, usualCrew } = require('./groups.js')

const templatePriority = 200
const template = { name: 'Warehouse fire', services: { mcptt: { priority: templatePriority } } }
/** Both crews, the three who join later, and the service server. */
const toldOfEach = 2 * usualCrew + 3 + 1
/** A prime, so that a client goes through all its groups, and not in their order in memory. */
const stride = 7919

/**
 * Two groups are regrouped, three members join and leave, and the regroup is torn down. Every other
 * request has a template, and every fourth is followed by one that must be refused.
 */
function* incident({ client, turn, north, south }) {
  const temporaryGroup = `sip:incident-${client}-${turn}@fire.example`
  const groups = [groupId(north), groupId(south)]
  const request = { type: 'RequestRegroup', by: administrator, groups }
  const groupMasterKeyId = client.toString(16).padStart(8, '0')
  const hasTemplate = (client + turn) % 2 === 1
  const priority = Math.max(priorityOf(north), hasTemplate ? templatePriority : priorityOf(south))

  const formed = yield hasTemplate
    ? { ...request, temporaryGroup, template, groupMasterKeyId }
    : { ...request, temporaryGroup }
  assert.equal(formed.configuration?.services.mcptt.priority, priority, formed.message)
  if ((client + turn) % 4 === 0) assert.equal((yield request).code, 'already-regrouped')
  for (const type of ['Affiliate', 'Deaffiliate']) {
    accepted(yield affiliation(type, north, usualCrew))
    accepted(yield affiliation(type, south, usualCrew))
    accepted(yield affiliation(type, north, usualCrew + 1))
  }
  accepted(yield { type: 'RequestTeardown', by: administrator, group: temporaryGroup })
}

function accepted(answer) {
  assert.equal(answer.outcome, 'accepted', answer.message)
}

/** Clients that each work through incidents on their own groups, one command at a time. */
class Incidents {
  #turns
  #pairsEach
  #told = { RegroupNotify: 0, TeardownNotify: 0 }

  constructor({ groups, clients }) {
    this.#turns = Array(clients).fill(0)
    this.#pairsEach = Math.floor(groups / 2 / clients)
    assert.ok(this.#pairsEach > 0, `${clients} clients need ${2 * clients} groups`)
  }

  /** The host's transport. It only counts who is told. */
  deliver = async ({ type, users, temporaryGroup }) => {
    if (temporaryGroup?.startsWith('sip:incident-')) this.#told[type] += users?.length ?? 1
  }

  /** Each client has this many turns. Resolves with the number of commands once all are notified. */
  run(system, turns) {
    return this.runWhile(system, (turnsHad) => turnsHad < turns)
  }

  async runWhile(system, goesOn) {
    let commands = 0
    const work = async (first, client) => {
      while (goesOn(this.#turns[client] - first)) {
        const turn = this.#turns[client]++
        const north = 2 * (client * this.#pairsEach + ((turn * stride) % this.#pairsEach))
        const steps = incident({ client, turn, north, south: north + 1 })
        for (let step = steps.next(); !step.done; commands++) {
          step = steps.next(await system.send(step.value))
        }
      }
    }
    await Promise.all(this.#turns.map(work))
    await system.idle()
    const told = toldOfEach * this.#turns.reduce((sum, turns) => sum + turns)
    assert.deepEqual(this.#told, { RegroupNotify: told, TeardownNotify: told })
    return commands
  }
}

module.exports = { Incidents }
