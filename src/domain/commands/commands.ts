import * as t from 'io-ts'
import { Uri } from '../codec/ids.js'
import { type JsonObject, hasFields } from '../codec/json.js'
import { schemaOf, shaped } from '../codec/shape.js'
import { list } from '../codec/struct.js'
import type { Codecs } from '../codec/tagged.js'
import { Member } from '../configuration/policy.js'
import { shapes } from './shapes.js'
import type { Command } from './types.js'

export type { Command, CommandOf } from './types.js'

const full = shapes.CreateGroup

/**
 * A creation may be no more than a list of IDs (TS 23.280 10.4.2.1). It decodes to the full form,
 * which stays its type: a wider one would break programs that read a command's members.
 */
const CreateGroup = shaped(
  new t.Type(
    full.name,
    full.is,
    (input, context) => full.validate(hasFields(input) ? completed(input) : input, context),
    t.identity,
  ),
  (part) => {
    const { properties, required, ...rest } = schemaOf(full, part)
    return {
      ...rest,
      properties: { ...properties, members: part(list(t.union([Member, Uri]))) },
      required: required?.filter((field) => field !== 'configuration'),
    }
  },
)

function completed(input: JsonObject): JsonObject {
  const { group, members } = input
  const name = Uri.is(group) ? group : 'Group'
  const { configuration = { name, services: { mcptt: {} } } } = input
  const entries = Array.isArray(members)
    ? members.map((user: unknown) => (typeof user === 'string' ? { user } : user))
    : members
  return { ...input, members: entries, configuration }
}

/** The io-ts codec of each command, by its `type`. */
export const commandCodecs: Codecs<Command, keyof typeof shapes> = { ...shapes, CreateGroup }
