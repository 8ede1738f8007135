// Which group a path stands for.
import { normaliseUri } from '../../../domain/codec/ids.js'
import { forbidden, problem } from '../problems.js'
import type { UserExchange } from '../route.js'

export interface Address {
  /** The group that is there, or that would be. It need not be a well-formed ID. */
  readonly group: string
  /** In a user's tree, what to store with a group that the name alone would not lead to. */
  readonly documentName?: string
}

const maxNameLength = 255

/** A name is one given when the document was made, else a group ID, else an ID's user part. */
export function addressOf(exchange: UserExchange): Address {
  const { system, param, user, isAdministrator } = exchange
  const name = param('document')
  if (name === undefined) return { group: normaliseUri(param('group') ?? '') }

  const owner = normaliseUri(param('user') ?? '')
  if (owner !== user && !isAdministrator) throw forbidden('That tree belongs to another user.')
  if (name.length > maxNameLength || owner.length > maxNameLength) {
    throw problem(414, 'name-too-long', `A name has at most ${maxNameLength} characters.`)
  }
  const documentName = `${owner} ${name}`
  const bare = name.replace(/\.xml$/i, '')
  const id = /^(?:sips?|tel):/i.test(bare) ? bare : `sip:${bare}@${system.settings.domain}`
  return { group: system.groupByDocument(documentName) ?? normaliseUri(id), documentName }
}
