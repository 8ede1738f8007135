// Whoever may have got a start is owed its end, and a failed delivery may still have arrived. So
// that ends do not pile up, one whose start is not known to have arrived can lapse. Its receiver
// is then `behind`, and on coming back is told all that still goes on.
import type { Collection } from '../../domain/core.js'
import type { Writable } from '../state/rows.js'
import { type Owed, add, namedIn, owed, takeOff } from './owed.js'

/** A user knows of something by this message, or without one, by having asked for it. */
export interface Knowledge {
  readonly messageId?: string
  readonly acknowledged?: true
}

/** Keyed by topic and user, or the service server. */
export const known: Collection<Knowledge> = { name: 'known' }
/** By topic: the revision at which a live call, regroup, status or subscription began. */
export const begun: Collection<number> = { name: 'begun' }
/** By user, and for the service server. */
export const behind: Collection<true> = { name: 'behind' }
export const server = 'service-server'

interface Ending {
  readonly id: string
  readonly revision: number
  /** The user took part, by a command of their own. */
  readonly asked?: true
}

/** By user: the ends that they are owed, and that may lapse. */
const endings: Collection<readonly Ending[]> = { name: 'endings' }
/** The IDs of the same for the service server, oldest first. */
const serverEndings: Collection<string> = { name: 'serverEndings' }

/** The server is tried every few seconds, and an older one knows nothing of a `PresentNotify`. */
const serverKeepsMs = 600_000

/**
 * An end lapses once something else has begun and ended, unheard too. So those that are left were
 * all live at one time, and are bounded by the user's groups. Gives whether any user is listed.
 */
export function listEnding(rows: Writable, { topic, message }: Owed, asked?: true): boolean {
  const { id, revision } = message
  const began = rows.get(begun, topic) ?? -1
  const [ofAsker, ofOther] = [{ id, revision, asked: true } as const, { id, revision }]
  const lapsed = new Map<string, string[]>()
  let isListed = false
  for (const user of namedIn(message)) {
    const knowledge = rows.get(known, [topic, user])
    if (knowledge?.messageId) continue
    const ending: Ending = asked || knowledge ? ofAsker : ofOther
    const kept = [ending]
    for (const old of rows.get(endings, user) ?? []) {
      if (old.revision > began || (old.asked && !ending.asked)) kept.push(old)
      else {
        add(lapsed, old.id, user)
        if (!rows.get(behind, user)) rows.set(behind, user, true)
      }
    }
    rows.set(endings, user, kept)
    isListed = true
  }
  for (const [old, users] of lapsed) takeOff(rows, rows.get(owed, old) as Owed, users)
  return isListed
}

export function listServerEnding(rows: Writable, { since, message }: Owed): boolean {
  for (const id of rows.under(serverEndings, '')) {
    const old = rows.get(owed, id) as Owed
    if (Date.parse(since) - Date.parse(old.since) < serverKeepsMs) break
    takeOff(rows, old)
    rows.set(serverEndings, id, undefined)
    rows.set(behind, server, true)
  }
  rows.set(serverEndings, message.id, message.id)
  return true
}

/**
 * An end was delivered to these users, or superseded. Gives those who are behind and must now be
 * told: they are back, or no other end is left whose delivery would show that.
 */
export function unlist(
  rows: Writable,
  { message }: Owed,
  users: readonly string[],
  isDelivered: boolean,
): string[] {
  if (message.to === server) {
    rows.set(serverEndings, message.id, undefined)
    return rows.get(behind, server) ? [server] : []
  }
  return users.filter((user) => {
    const left = rows.get(endings, user)?.filter(({ id }) => id !== message.id)
    if (left) rows.set(endings, user, left.length > 0 ? left : undefined)
    return (isDelivered || !left?.length) && rows.get(behind, user)
  })
}
