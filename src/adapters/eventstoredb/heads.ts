// Where a system's stream ends. A leader that was deposed does not know it at once, and until then
// answers reads from its old log, even those that ask for the leader.
import { McRegroupError } from '../../domain/errors.js'
import { unlessDenied } from './metadata.js'
import { blameMetadata } from './retention.js'
import { pauseAfter, retrying } from './retry.js'
import type { Server } from './server.js'
import { checkNeverWritten, lastEvent } from './streams.js'

/** About two seconds. A stream that stays shorter than it was has been restored. */
const looksAtShortStream = 9
const maxConflicts = 3

export class Heads {
  private readonly seen = new Map<string, number>()

  constructor(private readonly server: Server) {}

  /** For a revision that is known to be stored. */
  note(stream: string, revision: number): number {
    if (revision > (this.seen.get(stream) ?? -1)) this.seen.set(stream, revision)
    return revision
  }

  /** It may be stale, but is not before what this store has already seen. */
  async read(stream: string): Promise<number> {
    const seen = this.seen.get(stream) ?? -1
    for (let looks = 1; ; looks++) {
      const last = await visibleHead(this.server, stream)
      if (last >= seen) return this.note(stream, last)
      if (looks === looksAtShortStream) {
        this.seen.set(stream, last)
        return last
      }
      await this.server.doubt()
      await pauseAfter(looks)
    }
  }

  /**
   * Never stale. An append of no events leaves the stream as it is, but needs a quorum like any
   * other, which a deposed leader lacks. A user who may not append gets the word of the read.
   */
  async confirm(stream: string): Promise<number> {
    const { server } = this
    for (let conflicts = 0; conflicts < maxConflicts; conflicts++) {
      // The read comes first, as the append would bring a soft-deleted stream back.
      const last = await this.read(stream)
      const append = (): ReturnType<Server['append']> =>
        server.append(stream, last < 0 ? 0 : 'any', [])
      const result = await retrying(server, append).catch(unlessDenied)
      if (!result) return last
      if (result.isWritten) return last < 0 ? last : this.note(stream, result.last)
      await pauseAfter(conflicts + 3)
    }
    const message = `${server.name} disagrees with itself on whether ${stream} exists.`
    throw new McRegroupError('store-unreachable', message)
  }
}

export async function visibleHead(server: Server, stream: string): Promise<number> {
  try {
    const last = await lastEvent(server, stream)
    if (!last) await checkNeverWritten(server, stream)
    return last ? last.revision : -1
  } catch (error) {
    return blameMetadata(server, stream, error)
  }
}
