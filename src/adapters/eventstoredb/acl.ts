// A stream that holds a system's state is never more open than the system's log.
import { type Acl, type Right, readMetadata, rights, updateMetadata } from './metadata.js'
import type { Server } from './server.js'

export const everyone = '$all'
export const administrators = '$admins'

/** Who may have a right beside the log. Undefined if the server's default decides. */
function boundOf(log: Acl, right: Right): readonly string[] | undefined {
  // Writers prune their snapshots, which is a write of metadata.
  const roles = right === '$mw' && log.$w ? union(log.$w, log.$mw) : log[right]
  return roles?.includes(everyone) ? undefined : roles
}

export function union(...lists: readonly (readonly string[] | undefined)[]): string[] {
  return [...new Set(lists.flatMap((list) => list ?? []))]
}

/** The rights in which `other` may let in somebody whom `log` does not. */
export function widerRights(log: Acl, other: Acl): Right[] {
  return rights.filter((right) => {
    const bound = boundOf(log, right)
    if (!bound) return !log[right] && other[right]?.includes(everyone)
    return other[right]?.some((role) => role !== administrators && !bound.includes(role)) ?? true
  })
}

/** Whether somebody who cannot write the log could have written the other stream. */
export function isForgeable(log: Acl, other: Acl): boolean {
  return widerRights(log, other).some((right) => right === '$w' || right === '$mw')
}

/** Takes from a stream the rights that the log does not give. */
export async function keepAsClosed(server: Server, log: string, other: string): Promise<void> {
  const { acl: logAcl } = await readMetadata(server, log)
  await updateMetadata(server, other, ({ fields, acl }) => {
    const wider = widerRights(logAcl, acl)
    if (wider.length === 0) return undefined
    const narrowed = wider.map((right) => {
      const [bound, roles = [everyone]] = [boundOf(logAcl, right), acl[right]]
      const kept = roles.includes(everyone) ? bound : roles.filter((role) => bound?.includes(role))
      return [right, kept] as const
    })
    const entries = Object.entries({ ...acl, ...Object.fromEntries(narrowed) })
    return { ...fields, $acl: Object.fromEntries(entries.filter(([, roles]) => roles)) }
  })
}
