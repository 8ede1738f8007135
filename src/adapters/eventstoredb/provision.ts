// The least rights with which a system runs. Each step can be repeated, so a failed run is run again.
import { type JsonObject, same } from '../../domain/codec/json.js'
import { McRegroupError } from '../../domain/errors.js'
import { type FullAcl, defaultAcl, unknownRoles } from './accounts.js'
import { administrators, everyone, union } from './acl.js'
import type { Cluster } from './eventstoredb-store.js'
import { type Metadata, readMetadata, rights, updateMetadata } from './metadata.js'
import { openingOf, snapshotsOf } from './names.js'
import type { Server } from './server.js'
import { closeSnapshots, lastVisible } from './snapshots.js'

export interface Grants {
  readonly writers: readonly string[]
  readonly readers: readonly string[]
  /** The names are those of an LDAP or OAuth provider, so the server has no list of them. */
  readonly areExternal?: boolean
}

export interface Provisioned {
  readonly stream: string
  readonly acl: FullAcl
  readonly changed: boolean
  /** Who had a right on the stream, and now has none. */
  readonly removed: readonly string[]
}

const admins = [administrators]

export async function provision(
  { server, names, catalogue }: Cluster,
  stream: string,
  grants: Grants,
): Promise<Provisioned[]> {
  const defaults = await asAdministrator(server)
  await checkRoles(server, grants)
  const log = names.log(stream)
  const [$w, $r] = [union(grants.writers), union(grants.writers, grants.readers)]
  const forReading = { $r, $w: admins, $d: admins, $mr: $r, $mw: admins }
  const set = (name: string, aclOf: (before: FullAcl) => FullAcl): Promise<Provisioned> =>
    setAcl(server, name, defaults, aclOf)

  // Once it has its ACL, nothing would show that an outsider could have written a snapshot.
  await closeSnapshots(server, log)
  const ofLog = await set(log, () => ({ ...forReading, $w }))
  const ofSnapshots = await set(snapshotsOf(log), () => ({ ...forReading, $w, $mw: $w }))
  const ofOpening = await set(openingOf(log), () => forReading)

  // Listed here, the system never writes the catalogue. But every process reads it as it connects.
  const listed = await catalogue.names()
  await catalogue.add(log)
  const needed: string[] = []
  for (const other of union(listed, [log])) {
    const metadata = await readMetadata(server, other).catch(unlessDeleted)
    if (metadata) needed.push(...(metadata.acl.$r ?? defaults.$r))
  }
  const ofCatalogue = await set(names.catalogue, (before) => {
    const kept = (roles: readonly string[]): string[] =>
      roles.filter((role) => role !== everyone && !ofLog.removed.includes(role))
    const entries = rights.map((right) => {
      const roles = union(kept(before[right]), right === '$r' ? needed : [])
      return [right, roles.length > 0 ? roles : admins]
    })
    return Object.fromEntries(entries) as FullAcl
  })
  return [ofLog, ofSnapshots, ofOpening, ofCatalogue]
}

async function asAdministrator(server: Server): Promise<FullAcl> {
  try {
    return await defaultAcl(server)
  } catch (cause) {
    if ((cause as McRegroupError).code !== 'store-denied') throw cause
    const message = `Nothing was changed: provision must be run by a member of ${administrators}.`
    throw new McRegroupError('store-denied', message, { cause })
  }
}

/** A misspelt writer would stop a running system. */
async function checkRoles(server: Server, grants: Grants): Promise<void> {
  const roles = union(grants.writers, grants.readers)
  const refuse = (what: string): never => {
    throw new McRegroupError('invalid-input', `Nothing was changed: ${what}`)
  }
  if (roles.includes(everyone)) refuse(`${everyone} is everybody. Name a user or a group.`)
  if (roles.some((role) => role.trim() === '')) refuse('a user or group has an empty name.')
  const unknown = grants.areExternal ? [] : ((await unknownRoles(server, roles)) ?? [])
  if (unknown.length === 0) return
  const listed = unknown.map((role) => JSON.stringify(role)).join(', ')
  refuse(
    `the server has no user or group ${listed}. Create the users first. For names from LDAP or OAuth, add --external.`,
  )
}

async function setAcl(
  server: Server,
  stream: string,
  defaults: FullAcl,
  aclOf: (before: FullAcl) => FullAcl,
): Promise<Provisioned> {
  let [before, acl] = [defaults, defaults]
  const changed = await updateMetadata(server, stream, (metadata) => {
    before = { ...defaults, ...metadata.acl }
    acl = aclOf(before)
    return same(metadata.acl, acl) ? undefined : { ...metadata.fields, $acl: acl }
  })
  const left = union(admins, ...Object.values(acl))
  const removed = union(...Object.values(before)).filter((role) => !left.includes(role))
  return { stream, acl, changed, removed }
}

function unlessDeleted(error: unknown): undefined {
  if ((error as McRegroupError).code === 'history-incomplete') return undefined
  throw error
}

/** Takes out whatever hides events, but for an archive's cut. Gives the streams that had any. */
export async function unhide({ server, names }: Cluster, stream: string): Promise<string[]> {
  await asAdministrator(server)
  const log = names.log(stream)
  const changed = new Set<string>()
  for (const name of [log, openingOf(log), names.catalogue]) {
    // There, $tb prunes older states, unless it hides the last one too.
    const keepsCut = name === openingOf(log) && (await lastVisible(server, name)) !== undefined
    // The server answers the first write after a deletion with a $tb of its own.
    while (await updateMetadata(server, name, (metadata) => withoutLimits(metadata, keepsCut))) {
      changed.add(name)
    }
  }
  return [...changed]
}

function withoutLimits(
  { fields, archivedBefore }: Metadata,
  keepsCut: boolean,
): JsonObject | undefined {
  const { $maxAge, $maxCount, $tb, ...rest } = fields
  const cut = keepsCut ? $tb : archivedBefore || undefined
  const shown = cut === undefined ? rest : { ...rest, $tb: cut }
  return same(shown, fields) ? undefined : shown
}
