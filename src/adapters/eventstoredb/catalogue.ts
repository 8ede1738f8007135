import { McRegroupError } from '../../domain/errors.js'
import type { Server } from './server.js'
import {
  appendSurely,
  fieldsOf,
  jsonEvent,
  lastEvent,
  readRange,
  revisionAfter,
} from './streams.js'

/** Listing streams takes `$all`, and so an administrator. We keep a list of our own instead. */
export const catalogueStream = 'mcregroup_streams'

const namesPerAppend = 200
const maxConflicts = 100

/** A name is added before its stream's first event, so a listed stream may still be empty. */
export class Catalogue {
  private readonly known = new Set<string>()
  private readonly wanted = new Set<string>()
  private next = 0
  private flushing: Promise<void> | undefined

  constructor(private readonly server: Server) {}

  async names(): Promise<readonly string[]> {
    await this.catchUp()
    return [...this.known]
  }

  async add(stream: string): Promise<void> {
    this.wanted.add(stream)
    while (!this.known.has(stream)) {
      await (this.flushing ??= this.flush().finally(() => (this.flushing = undefined)))
    }
  }

  private async catchUp(): Promise<void> {
    const { server, known } = this
    const end = revisionAfter(await lastEvent(server, catalogueStream))
    const pages = readRange(server, catalogueStream, this.next, end, ({ data }) => [
      fieldsOf(data),
      0,
    ])
    for await (const page of pages) {
      for (const { stream } of page) if (typeof stream === 'string') known.add(stream)
    }
    this.next = end
  }

  private async flush(): Promise<void> {
    const { server, known, wanted } = this
    for (let conflicts = 0; conflicts < maxConflicts; conflicts++) {
      await this.catchUp()
      const names = [...wanted].filter((name) => !known.has(name)).slice(0, namesPerAppend)
      if (names.length === 0) return
      const events = names.map((stream) => jsonEvent('StreamListed', { stream }))
      const { isWritten } = await appendSurely(server, catalogueStream, this.next, events)
      if (isWritten) return names.forEach((name) => known.add(name))
    }
    throw new McRegroupError('contention', `Other writers keep appending to ${catalogueStream}.`)
  }
}
