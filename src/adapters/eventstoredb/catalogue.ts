import { McRegroupError } from '../../domain/errors.js'
import { unlessDenied } from './metadata.js'
import { blameMetadata } from './retention.js'
import type { Server } from './server.js'
import {
  appendSurely,
  checkNeverWritten,
  fieldsOf,
  jsonEvent,
  lastEvent,
  readRange,
  revisionAfter,
} from './streams.js'

const namesPerAppend = 200
const maxConflicts = 100

/** A name is added before its stream's first event, so a listed stream may still be empty. */
export class Catalogue {
  private readonly known = new Set<string>()
  private readonly wanted = new Set<string>()
  private next = 0
  private flushing: Promise<void> | undefined

  constructor(
    private readonly server: Server,
    private readonly name: string,
  ) {}

  async names(): Promise<readonly string[]> {
    const { server, name } = this
    try {
      await this.catchUp()
      if (this.next === 0) await checkNeverWritten(server, name).catch(unlessDenied)
    } catch (error) {
      await blameMetadata(server, name, error)
    }
    return [...this.known]
  }

  async add(stream: string): Promise<void> {
    this.wanted.add(stream)
    while (!this.known.has(stream)) {
      await (this.flushing ??= this.flush().finally(() => (this.flushing = undefined)))
    }
  }

  private async catchUp(): Promise<void> {
    const { server, name, known } = this
    const end = revisionAfter(await lastEvent(server, name))
    const pages = readRange(server, name, this.next, end, ({ data }) => [fieldsOf(data), 0])
    for await (const page of pages) {
      // Until it is provisioned, anybody can write here. Neither $… nor '' is a name of ours.
      for (const { stream } of page)
        if (typeof stream === 'string' && /^[^$]/.test(stream)) known.add(stream)
    }
    this.next = end
  }

  private async flush(): Promise<void> {
    const { server, name, known, wanted } = this
    for (let conflicts = 0; conflicts < maxConflicts; conflicts++) {
      await this.catchUp()
      const names = [...wanted].filter((one) => !known.has(one)).slice(0, namesPerAppend)
      if (names.length === 0) return
      const events = names.map((stream) => jsonEvent('StreamListed', { stream }))
      const { isWritten } = await appendSurely(server, name, this.next, events)
      if (isWritten) return names.forEach((one) => known.add(one))
    }
    throw new McRegroupError('contention', `Other writers keep appending to ${name}.`)
  }
}
