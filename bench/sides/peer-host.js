// Our own codecs, decisions, reducers and outbox on another library's event store, so that the rules
// are the same by construction. Unlike ours, this side keeps no hash chain and takes no snapshots.
const { randomUUID } = require('node:crypto')
const { completeSettings } = require('../../dist/domain/configuration/system-settings.js')
const { atOnce } = require('../../dist/domain/core.js')
const { carryOut } = require('../../dist/domain/decide.js')
const { formatVersion: version } = require('../../dist/domain/events/envelope.js')
const { fold } = require('../../dist/projections/state/fold.js')
const { deliveryEvent } = require('../../dist/projections/outbox/deliveries.js')
const { owed } = require('../../dist/projections/outbox/owed.js')
const { Overlay, Rows } = require('../../dist/projections/state/rows.js')
const { admitCommand } = require('../../dist/decider/admit.js')
const groups = require('../workload/groups.js')

const settings = completeSettings(groups.settings)
const maxBatch = 512

/** From what the library's guide shows to the most that a host can build around it. */
const setUps = {
  'own handler': { keepsState: false, commandsPerAppend: maxBatch },
  'state kept': { keepsState: true, commandsPerAppend: 1 },
  'state kept, batched': { keepsState: true, commandsPerAppend: maxBatch },
}

const initialState = () => ({ rows: new Rows(), count: 0 })

function evolve(state, { event, metadata: { at, by } }) {
  fold(state.rows, event, { system: settings.id, revision: state.count++, at, by, version })
  return state
}

/** `peer` has `append(entries, count)`, `handle(decide)` and `close()`. */
class PeerHost {
  setUp = setUps['state kept, batched']
  #state = initialState()
  #commands = []
  #deliveries = []
  #running

  constructor(peer, deliver) {
    this.peer = peer
    this.deliver = deliver
  }

  send(input) {
    return new Promise((resolve) => {
      this.#commands.push({ command: admitCommand(input, this.#state.rows).right, resolve })
      this.#running ??= this.#drain()
    })
  }

  head = () => ({ revision: this.#state.count - 1 })
  idle = async () => this.#running
  close = () => this.peer.close()

  /** Deliveries that wait are recorded with the next command, as ours are. */
  async #drain() {
    do {
      await new Promise(setImmediate)
      const commands = this.#commands.splice(0, this.setUp.commandsPerAppend)
      const deliveries = this.#deliveries.splice(0, maxBatch)
      let batch
      const decideOn = (state) => (batch = decide(state, deliveries, commands)).entries
      if (this.setUp.keepsState) await this.peer.append(decideOn(this.#state), this.#state.count)
      else await this.peer.handle(decideOn)
      if (this.setUp.keepsState) batch.changes.commit()
      this.#state.count += batch.entries.length
      commands.forEach(({ resolve }, index) => resolve(batch.answers[index]))
      for (const row of batch.owed) {
        this.deliver(row.message)
        this.#deliveries.push({ id: row.message.id, event: deliveryEvent(row) })
      }
      await undefined // Lets the clients that were answered send again.
    } while (this.#commands.length + this.#deliveries.length > 0)
    this.#running = undefined
  }
}

function decide({ rows, count }, deliveries, commands) {
  const changes = new Overlay(rows)
  const now = new Date().toISOString()
  const entries = []
  const ledgerFor = (by, causationId) => ({
    state: changes,
    record(event) {
      fold(changes, event, {
        system: settings.id,
        revision: count + entries.length,
        at: now,
        by,
        version,
      })
      entries.push({ event, metadata: { at: now, by, causationId } })
    },
  })
  for (const { id, event } of deliveries) ledgerFor(settings.id, id).record(event)
  const answers = commands.map(({ command }) => {
    const context = { now, settings, commandId: randomUUID(), newId: randomUUID }
    return atOnce(carryOut(command, ledgerFor(command.by, context.commandId), context))
  })
  const nowOwed = Array.from(changes.touched(owed), (key) => changes.get(owed, key))
  return { changes, entries, answers, owed: nowOwed.filter(Boolean) }
}

module.exports = { PeerHost, evolve, initialState, setUps }
