// Real systems on memory stores and a manual clock, wired to each other as partners.
import { setImmediate } from 'node:timers/promises'
import { memoryStore, openSystem } from '../../src/index.js'
import { LogReader } from '../../src/runtime/log/log-reader.js'
import { streamOf } from '../../src/runtime/log/store.js'
import { manualClock } from '../../src/testing/index.js'

const opened = []
afterEach(() => Promise.all(opened.splice(0).map((world) => world.close())))

export async function eventsIn(store, system) {
  const all = []
  for await (const page of new LogReader(streamOf(system)).read(store)) all.push(...page)
  return all
}

/**
 * `await openWorld({ fire: {}, police: { keyPool } })` gives `{ fire, police, ... }`, with the IDs
 * fire.example and police.example. They do not trust each other unless `trusts: ['fire']` says so.
 */
export async function openWorld(settings = { fire: {} }) {
  const names = Object.keys(settings)
  const clock = manualClock()
  const world = {
    clock,
    /** Every message that got through, with `from`. */
    delivered: [],
    errors: [],
    /** Sees each message first. It may throw, give a delivery report, or give 'lose'. */
    intercept: () => undefined,
    async settle() {
      let before
      do {
        before = world.delivered.length
        for (const name of names) await world[name].system.idle()
      } while (before !== world.delivered.length)
    },
    advance: (ms) => clock.advance(ms, () => setImmediate().then(world.settle)),
    close: () => Promise.all(names.map((name) => world[name].system.close())),
  }

  for (const name of names) {
    const { trusts = [], store = memoryStore(), ...rules } = settings[name]
    const id = `${name}.example`
    const admin = `sip:admin@${id}`
    const open = () =>
      openSystem({
        id,
        store,
        clock,
        administrators: [admin],
        partners: names
          .filter((other) => other !== name)
          .map((other) => ({ id: `${other}.example`, trusted: trusts.includes(other) })),
        onError: (error) => world.errors.push(error),
        async deliver(message) {
          const verdict = await world.intercept(message, id)
          if (verdict === 'lose') return undefined
          world.delivered.push({ from: id, ...message })
          if (message.to !== 'partner') return verdict
          await world[message.system.split('.')[0]].system.receive(id, message)
        },
        ...rules,
      })
    const side = {
      id,
      admin,
      store,
      system: await open(),
      uri: (local) => `sip:${local}@${id}`,
      /** Sends as the administrator unless `by` is given, and waits until all systems are idle. */
      async send(command) {
        const answer = await side.system.send({ by: admin, ...command })
        await world.settle()
        return answer
      },
      /** Creates an MCPTT group shared with all partners, affiliates its users, and gives its ID. */
      async group(local, users = [], { mcptt = {}, ...fields } = {}) {
        const group = side.uri(local)
        const answer = await side.send({
          type: 'CreateGroup',
          group,
          members: users.map((user) => ({ user: side.uri(user) })),
          configuration: { name: local, services: { mcptt } },
          sharedWith: names.filter((other) => other !== name).map((other) => `${other}.example`),
          ...fields,
        })
        expect(answer).toEqual({ outcome: 'accepted', group })
        for (const user of users) await side.send({ type: 'Affiliate', by: side.uri(user), group })
        return group
      },
      events: async () => (await eventsIn(store, id)).map(({ event }) => event),
      /** What this system delivered, of one type and to one kind of receiver. */
      sent: (type, to) =>
        world.delivered.filter(
          (one) => one.from === id && one.type === type && (!to || one.to === to),
        ),
      async restart() {
        await side.system.close()
        side.system = await open()
        await world.settle()
      },
    }
    world[name] = side
  }
  opened.push(world)
  return world
}
