// Two systems that regroup as partners, under load. Every command carries a mark in its `reason`, and
// what became of it is kept, for the judge to hold against the log.
import { setTimeout as sleep } from 'node:timers/promises'
import { eventStoreDb } from '../../src/adapters/eventstoredb/index.js'
import { openSystem } from '../../src/index.js'
import { connections } from '../support/eventstoredb/clients.js'
import { eventually } from './harness.js'

export const ids = ['fire.example', 'police.example']
const [byString, byOurClient, bySuccessor] = Object.keys(connections)
/** Two processes share the first system. */
const layout = [
  [ids[0], byString],
  [ids[0], byOurClient],
  [ids[1], bySuccessor],
]
const sendersPerProcess = 4
const restMs = 200

const uri = (name, id) => `sip:${name}@${id}`
const otherOf = (id) => ids.find((other) => other !== id)

export async function startLoad(url, streamPrefix) {
  /** `{ system, mark, command }`, with an `answer` or an `error`. */
  const sent = []
  const processes = []
  let isStopping = false

  const deliver = (id) => async (message) => {
    if (message.to !== 'partner') return
    const receivers = processes.filter((one) => one.id === message.system)
    await receivers[Math.floor(Math.random() * receivers.length)].system.receive(id, message)
  }
  for (const [id, connection] of layout) {
    const system = await openSystem({
      id,
      store: await eventStoreDb(connections[connection](url), { streamPrefix }),
      administrators: [uri('admin', id)],
      partners: [{ id: otherOf(id) }],
      deliver: deliver(id),
      snapshotEvery: 500,
    })
    processes.push({ id, connection, system, answeredAt: [], failingAt: [] })
  }

  /** With an ID it is sent until it is answered. Without one it is sent once, as a repeat could double it. */
  async function send(process, fields, { hasId }) {
    const mark = `mark-${sent.length}`
    const command = {
      ...fields,
      by: uri('admin', process.id),
      reason: mark,
      ...(hasId && { id: mark }),
    }
    const entry = { system: process.id, mark, command, answer: undefined, error: undefined }
    sent.push(entry)
    do {
      try {
        entry.answer = await process.system.send(command)
        process.answeredAt.push(Date.now())
      } catch (error) {
        entry.error = error
        await sleep(restMs)
      }
    } while (hasId && !entry.answer && entry.error.code !== 'closed')
    return entry.answer
  }

  const create = (process, name, hasId) => {
    const { id } = process
    const configuration = { name, services: { mcptt: {} } }
    const fields = { group: uri(name, id), members: [{ user: uri(`${name}-unit`, id) }] }
    const sharedWith = [otherOf(id)]
    return send(process, { type: 'CreateGroup', ...fields, configuration, sharedWith }, { hasId })
  }

  async function keepCreating(process, hasId) {
    while (!isStopping) {
      await create(process, `group-${sent.length}`, hasId)
      await sleep(restMs)
    }
  }

  /** Its last regroup is left standing. */
  async function keepRegrouping(process, name) {
    const groups = ids.map((id) => uri(name, id))
    while (!isStopping) {
      const temporaryGroup = uri(`joint-${sent.length}`, process.id)
      const request = { type: 'RequestRegroup', temporaryGroup, groups }
      const answer = await send(process, request, { hasId: true })
      await sleep(restMs)
      if (answer?.outcome !== 'accepted' || isStopping) continue
      await send(process, { type: 'RequestTeardown', group: temporaryGroup }, { hasId: true })
      await sleep(restMs)
    }
  }

  const crews = processes.map((_, index) => `crew-${index}`)
  for (const id of ids)
    for (const crew of crews)
      await create(
        processes.find((one) => one.id === id),
        crew,
        true,
      )
  const workers = processes.flatMap((process, index) => [
    keepRegrouping(process, crews[index]),
    ...Array.from({ length: sendersPerProcess }, (_, n) => keepCreating(process, n % 2 === 0)),
  ])
  const monitor = setInterval(() => {
    for (const { system, failingAt } of processes)
      if (system.health().status === 'failing') failingAt.push(Date.now())
  }, 100)

  return {
    sent,
    processes,
    /** Sends no more, and lets the systems finish what they owe each other. */
    async finish() {
      isStopping = true
      await Promise.all(workers)
      await eventually(
        'the systems to owe nothing',
        () =>
          processes.every(({ system }) => {
            const { status, owed, lag, queued } = system.health()
            return status === 'ok' && owed + lag + queued === 0
          }),
        60_000,
      )
    },
    async close() {
      isStopping = true
      clearInterval(monitor)
      await Promise.all(processes.map(({ system }) => system.close()))
    },
  }
}
