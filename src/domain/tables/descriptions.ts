import { table } from '../core.js'
import type { Medium } from '../events/management.js'

export interface Description {
  readonly aliases: readonly string[]
  readonly media: readonly Medium[]
}

export const noDescription: Description = { aliases: [], media: [] }

/** What the host has said of an ordinary or a temporary group (TS 23.280 10.1.5.5). */
export const descriptions = table({
  name: 'descriptions',
  on: ['GroupDescribed', 'GroupDeleted', 'RegroupTornDown'],
  keys: (event) => [event.type === 'RegroupTornDown' ? event.temporaryGroup : event.group],
  evolve: (_: Description | undefined, event): Description | undefined =>
    event.type === 'GroupDescribed' ? { aliases: event.aliases, media: event.media } : undefined,
})
