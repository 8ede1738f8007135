// What only an administrator may read: the server's default ACL, and who can log in.
import { aclIn, type Right, rights } from './metadata.js'
import { administrators, everyone } from './acl.js'
import type { Server } from './server.js'
import { fieldsOf, lastEvent, readRange, revisionAfter } from './streams.js'

export type FullAcl = Readonly<Record<Right, readonly string[]>>

/** How the server comes. */
export const openAcl = Object.fromEntries(
  rights.map((right) => [right, [everyone]]),
) as unknown as FullAcl

/** What holds for each right that a stream's own ACL leaves out. */
export async function defaultAcl(server: Server): Promise<FullAcl> {
  const settings = fieldsOf((await lastEvent(server, '$settings'))?.data)
  return { ...openAcl, ...aclIn(settings.$userStreamAcl) }
}

/** Those that are neither a user nor a user's group. Undefined if the server keeps no users. */
export async function unknownRoles(
  server: Server,
  roles: readonly string[],
): Promise<string[] | undefined> {
  const end = revisionAfter(await lastEvent(server, '$users'))
  if (end === 0) return undefined
  const unknown = new Set(roles)
  for (const builtIn of [administrators, '$ops']) unknown.delete(builtIn)
  const pages = readRange(server, '$users', 0, end, ({ dataText }) => [dataText, 0])
  for await (const names of pages) {
    for (const name of names) {
      if (unknown.size === 0) return []
      const user = await lastEvent(server, `$user-${name}`)
      if (!user) continue
      for (const role of [name, fieldsOf(user.data).groups].flat()) unknown.delete(String(role))
    }
  }
  return [...unknown]
}
