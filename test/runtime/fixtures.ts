// One system with as many processes as a test needs, and stores that misbehave on request.
import { setImmediate } from 'node:timers/promises'
import { memoryStore } from '../../src/index.js'
import { startProcess, systemOf } from '../../src/runtime/open-system.js'
import { manualClock } from '../../src/testing/manual-clock.js'
import { eventsIn } from '../support/world.js'

export const id = 'fire.example'
export const stream = `mcregroup-${id}`
export const uri = (name) => `sip:${name}@${id}`
export const by = uri('admin')
export const accepted = { outcome: 'accepted' }

export const create = (name, users = [], fields = {}) => ({
  type: 'CreateGroup',
  by,
  group: uri(name),
  members: users.map((user) => ({ user: uri(user) })),
  configuration: { name, services: { mcptt: {} } },
  ...fields,
})
export const affiliate = (user, name) => ({ type: 'Affiliate', by: uri(user), group: uri(name) })
export const regroup = (name, groups, fields = {}) => ({
  type: 'RequestRegroup',
  by,
  temporaryGroup: uri(name),
  groups: groups.map(uri),
  ...fields,
})
export const teardown = (name) => ({ type: 'RequestTeardown', by, group: uri(name) })
export const units = (count) => Array.from({ length: count }, (_, n) => `unit-of-the-city-${n}`)

const opened = []
afterEach(() => Promise.all(opened.splice(0).map((system) => system.close())))

/** `open` starts a process. It has `delivered`, `errors`, and `journal` for a look inside. */
export function site(store = memoryStore(), clock = manualClock()) {
  return {
    store,
    clock,
    events: () => eventsIn(store, id),
    types: async () => (await eventsIn(store, id)).map(({ event }) => event.type),
    async open(options = {}) {
      const delivered = []
      const errors = []
      const process = await startProcess({
        id,
        store,
        clock,
        administrators: [by],
        deliver: (message) => void delivered.push(message),
        onError: (error) => errors.push(error),
        ...options,
      })
      const system = { ...systemOf(process), delivered, errors, journal: process.journal }
      opened.push(system)
      return system
    },
  }
}

export async function sendAll(system, ...commands) {
  for (const command of commands) expect(await system.send(command)).toMatchObject(accepted)
  await system.idle()
}

/** A process on this store hears of the others' events only by losing to them. */
export const deaf = (store) => ({ ...store, watch: () => () => undefined })

export async function until(condition) {
  while (!(await condition())) await setImmediate()
}

export async function collect(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

export function gate() {
  let open
  return { opened: new Promise((resolve) => (open = resolve)), open }
}

/** Every parent's rows, in their order, as plain JSON. */
export function contentOf(rows) {
  const content = {}
  for (const [collection, parents] of rows.collections) {
    for (const [parent, children] of parents) content[`${collection} ${parent}`] = [...children]
  }
  return JSON.parse(JSON.stringify(content))
}
