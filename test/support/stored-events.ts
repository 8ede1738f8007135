import { setTimeout as sleep } from 'node:timers/promises'
import { hashOf } from '../../src/runtime/log/hash.js'

export const stream = 'mcregroup-fire.example'

/** Events as a store sees them. They mean nothing to the domain. */
export function storedEvents(from, count, { text = '', name = stream } = {}) {
  return Array.from({ length: count }, (_, index) => {
    const envelope = '{"$causationId":"command-1","$correlationId":"regroup-1"}'
    const event = {
      revision: from + index,
      type: 'Noted',
      data: JSON.stringify({ text }),
      envelope,
    }
    return { ...event, hash: hashOf(name, event) }
  })
}

export async function collect(source) {
  const items = []
  for await (const item of source) items.push(item)
  return items
}

export async function readAll(store, from = 0) {
  return (await collect(store.read(stream, from))).flat()
}

export async function* parts(...texts) {
  yield* texts
}

export async function until(condition) {
  const deadline = Date.now() + 30_000
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Still false: ${condition}`)
    await sleep(5)
  }
}

export function watching(store) {
  const told = []
  const errors = []
  const stop = store.watch(
    stream,
    (revision) => told.push(revision),
    (error) => errors.push(error),
  )
  return { told, errors, stop }
}
