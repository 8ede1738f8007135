// A stream's metadata, understood as the server does. Each write replaces all of it.
import { type JsonObject, hasFields } from '../../domain/codec/json.js'
import { McRegroupError } from '../../domain/errors.js'
import type { Server } from './server.js'
import { appendSurely, fieldsOf, jsonEvent, lastEvent, revisionAfter } from './streams.js'
import type { ReadEvent } from './wire.js'

/** To read, write, delete, read metadata and write metadata. */
export const rights = ['$r', '$w', '$d', '$mr', '$mw'] as const
export type Right = (typeof rights)[number]

/** Users and groups. A right that is left out is as the server's default has it. */
export type Acl = Readonly<Partial<Record<Right, readonly string[]>>>

export interface Metadata {
  /** As they were written. Those below are what the server acts on. */
  readonly fields: JsonObject
  /** A field that the server cannot read. It then ignores all of them, the ACL too. */
  readonly malformed?: string
  readonly acl: Acl
  /** In seconds. */
  readonly maxAge?: number
  readonly maxCount?: number
  /** Events below this revision are hidden. */
  readonly truncatedBefore: number
  /** Events below this revision were hidden on purpose, and are in an archive. */
  readonly archivedBefore: number
  readonly isDeleted: boolean
}

const maxConflicts = 20
const numbers = ['$maxAge', '$maxCount', '$tb', '$cacheControl']

export async function readMetadata(server: Server, stream: string): Promise<Metadata> {
  return metadataIn(await lastEvent(server, `$$${stream}`))
}

/** `change` gives all the new fields, or nothing to leave them. True if they were written. */
export async function updateMetadata(
  server: Server,
  stream: string,
  change: (metadata: Metadata) => JsonObject | undefined,
): Promise<boolean> {
  for (let conflicts = 0; conflicts < maxConflicts; conflicts++) {
    const last = await lastEvent(server, `$$${stream}`)
    const fields = change(metadataIn(last))
    if (!fields) return false
    const malformed = malformedIn(fields)
    if (malformed) {
      const message = `The server cannot read ${malformed} in the metadata of ${stream}, and so would ignore its ACL. Correct or remove it.`
      throw new McRegroupError('store-failed', message)
    }
    // A deletion's $tb is 2^63 - 1, which JSON would round to a number that the server cannot read.
    const exact = isDeletion(fields.$tb) ? { ...fields, $tb: Number.MAX_SAFE_INTEGER } : fields
    const events = [jsonEvent('$metadata', exact)]
    if ((await appendSurely(server, `$$${stream}`, revisionAfter(last), events)).isWritten)
      return true
  }
  throw new McRegroupError('contention', `Others keep changing the metadata of ${stream}.`)
}

function metadataIn(event: ReadEvent | undefined): Metadata {
  const fields = fieldsOf(event?.data)
  const malformed = malformedIn(fields)
  const inForce = malformed ? {} : fields
  const above0 = (value: unknown): number | undefined =>
    typeof value === 'number' && value > 0 ? value : undefined
  return {
    fields,
    malformed,
    acl: aclIn(inForce.$acl),
    maxAge: above0(inForce.$maxAge),
    maxCount: above0(inForce.$maxCount),
    truncatedBefore: above0(inForce.$tb) ?? 0,
    archivedBefore: above0(inForce.archivedBefore) ?? 0,
    isDeleted: isDeletion(inForce.$tb),
  }
}

function isDeletion(truncatedBefore: unknown): boolean {
  return typeof truncatedBefore === 'number' && truncatedBefore >= Number.MAX_SAFE_INTEGER
}

function malformedIn(fields: JsonObject): string | undefined {
  const isRoles = (roles: unknown): boolean =>
    [roles].flat().every((one) => typeof one === 'string')
  const { $acl = {}, $temp = false } = fields
  if (!hasFields($acl) || !Object.values($acl).every(isRoles)) return '$acl'
  if (typeof $temp !== 'boolean') return '$temp'
  return numbers.find((name) => name in fields && !Number.isInteger(fields[name]))
}

/** One role may stand without a list around it. */
export function aclIn(value: unknown): Acl {
  const given = fieldsOf(value)
  const stated = rights.filter((right) => right in given)
  return Object.fromEntries(stated.map((right) => [right, [given[right]].flat().map(String)]))
}

/** For a check that is no reason to stop a user who lacks `$mr`. */
export function unlessDenied(error: unknown): undefined {
  if (error instanceof McRegroupError && error.code === 'store-denied') return undefined
  throw error
}
