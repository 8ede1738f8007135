import { McRegroupError } from '../../domain/errors.js'
import { retrying } from './retry.js'
import type { Server } from './server.js'
import {
  appendSurely,
  isJsonObject,
  jsonEvent,
  lastEvent,
  readRange,
  revisionAfter,
} from './streams.js'

/** Listing streams takes `$all`, and so an administrator. We keep a list of our own instead. */
export const catalogueStream = 'mcregroup_streams'

export interface Catalogue {
  /** A name is added before its stream's first event, so a listed stream may still be empty. */
  names(): Promise<readonly string[]>
  add(stream: string): Promise<void>
}

const namesPerAppend = 200
const maxConflicts = 100

export function catalogueOf(server: Server): Catalogue {
  const known = new Set<string>()
  const wanted = new Set<string>()
  let next = 0
  let flushing: Promise<void> | undefined

  async function catchUp(): Promise<void> {
    const end = revisionAfter(await retrying(server, () => lastEvent(server, catalogueStream)))
    const pages = readRange(server, catalogueStream, next, end, ({ data }) => [data, 0])
    for await (const page of pages) {
      for (const data of page) {
        if (isJsonObject(data) && typeof data.stream === 'string') known.add(data.stream)
      }
    }
    next = end
  }

  async function flush(): Promise<void> {
    for (let conflicts = 0; conflicts < maxConflicts;) {
      await catchUp()
      const names = [...wanted].filter((name) => !known.has(name)).slice(0, namesPerAppend)
      if (names.length === 0) return
      const events = names.map((stream) => jsonEvent('StreamListed', { stream }))
      if ((await appendSurely(server, catalogueStream, next, events)).isWritten) {
        return names.forEach((name) => known.add(name))
      }
      conflicts += 1
    }
    throw new McRegroupError('contention', `Other writers keep appending to ${catalogueStream}.`)
  }

  return {
    async names() {
      await catchUp()
      return [...known]
    },
    async add(stream) {
      wanted.add(stream)
      while (!known.has(stream)) await (flushing ??= flush().finally(() => (flushing = undefined)))
    },
  }
}
