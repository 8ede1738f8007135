import { decodeOrThrow } from '../domain/codec/decode.js'
import { Uri } from '../domain/codec/ids.js'

/** Whom a question is about. */
export interface Subjects {
  /** An ordinary or a temporary group's ID. */
  readonly group?: string
  readonly user?: string
}

/** IDs in the spelling that events have. Anything else would quietly match nothing. */
export function readSubjects({ group, user }: Subjects): Subjects {
  return {
    group: group === undefined ? undefined : decodeOrThrow(Uri, group, 'the group to look for'),
    user: user === undefined ? undefined : decodeOrThrow(Uri, user, 'the user to look for'),
  }
}
