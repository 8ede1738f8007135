// Puts what a step's files hold in place of their names.
import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { importGroup } from '../../adapters/xml/index.js'
import { Uri } from '../../domain/codec/ids.js'
import { type JsonObject, isObject } from '../../domain/codec/json.js'
import { list, struct } from '../../domain/codec/struct.js'
import { text } from '../../domain/codec/values.js'
import { Member } from '../../domain/configuration/policy.js'
import { readDocumentFile, readProfileFile, readSettingsFile } from '../files/group-files.js'
import { isMistake, mistake, orMistake, warningsIn } from '../files/input-file.js'
import { type Located, decodeLocated, replaced, within } from '../files/located.js'

interface Filled {
  readonly filled: Located<JsonObject>
  readonly warnings: readonly string[]
}

export function withFiles(step: Located<JsonObject>, what: string): Filled {
  const { type, document, request } = step.value
  if (type === 'SavePlan' && isObject(request)) {
    const { filled, warnings } = withSettings(
      replaced(within(step, 'request'), request),
      `${what}request.`,
    )
    return { filled: replaced(step, { ...step.value, request: filled.value }), warnings }
  }
  if (type === 'StoreProfile' && document !== undefined) return withProfile(step, what)
  const definesGroup = type === 'CreateGroup' || type === 'SyncGroup'
  return definesGroup && document !== undefined
    ? withDocument(step, what)
    : withSettings(step, what)
}

function withSettings(step: Located<JsonObject>, what: string): Filled {
  const fields = { ...step.value }
  const warnings: string[] = []
  for (const field of ['template', 'configuration'] as const) {
    const name = fields[field]
    if (typeof name !== 'string' || !/\.(xml|json|ya?ml)$/i.test(name)) continue
    const named = { value: name, place: within(step, field).place }
    const read = fromFile(named, `${what}${field}: `, (file) => readSettingsFile(file, field))
    fields[field] = read.value
    warnings.push(...read.warnings)
  }
  return { filled: replaced(step, fields), warnings }
}

const DocumentFields = struct(
  { document: text(4096, 1) },
  { mayRegroup: list(Uri), members: list(Member) },
)

function withDocument(step: Located<JsonObject>, what: string): Filled {
  const { document, mayRegroup, members, ...others } = step.value
  const given = decodeLocated(
    replaced(step, { document, mayRegroup, members }),
    DocumentFields,
    what,
  )
  const named = { value: given.document, place: within(step, 'document').place }
  const { fields, warnings, listsMembers } = fromFile(named, `${what}document: `, (file) => {
    const read = readDocumentFile(file)
    const imported = orMistake(file, importGroup(read, { membersIfOmitted: given.members }))
    const warnings = warningsIn(file, imported.warnings)
    return { fields: imported.fields, warnings, listsMembers: !read.membersOmitted }
  })

  const twice =
    members && listsMembers ? 'members' : Object.keys(fields).find((key) => key in others)
  if (twice) throw givenTwice(step, twice, what)

  // No group document says who may regroup, so the step does.
  const users = new Set(fields.members.map(({ user }) => user))
  given.mayRegroup?.forEach((user, index) => {
    if (users.has(user)) return
    const cause = `mayRegroup[${index}] is ${user}, who is not a member of ${fields.group}.`
    throw mistake(within(step, 'mayRegroup', index).place, what + cause)
  })
  const entitled = new Set(given.mayRegroup)
  const withRights = fields.members.map((one) =>
    entitled.has(one.user) ? { ...one, mayRegroup: true } : one,
  )
  return { filled: replaced(step, { ...others, ...fields, members: withRights }), warnings }
}

function withProfile(step: Located<JsonObject>, what: string): Filled {
  const { document, ...others } = step.value
  const given = decodeLocated(replaced(step, { document }), DocumentFields, what)
  const named = { value: given.document, place: within(step, 'document').place }
  const { command, warnings } = fromFile(named, `${what}document: `, (file) => {
    const read = readProfileFile(file)
    return { command: read.command, warnings: warningsIn(file, read.warnings) }
  })
  const twice = Object.keys(command).find((key) => key !== 'type' && key in others)
  if (twice) throw givenTwice(step, twice, what)
  return { filled: replaced(step, { ...others, ...command }), warnings }
}

function givenTwice(step: Located<JsonObject>, field: string, what: string): Error {
  return mistake(
    within(step, field).place,
    `${what}${field} comes from the document. Leave it out.`,
  )
}

/** Reads the file that a field names. A fault gives the step's place, and then the file's. */
function fromFile<Value>(
  { value, place }: Located<string>,
  what: string,
  read: (file: string) => Value,
): Value {
  const pathOf = (name: string): string =>
    isAbsolute(name) ? name : join(dirname(place.file), name)
  const asWritten = pathOf(value)
  const fromWindows = pathOf(value.replaceAll('\\', '/'))
  try {
    return read(existsSync(asWritten) ? asWritten : fromWindows)
  } catch (error) {
    throw isMistake(error) ? mistake(place, what + error.message) : error
  }
}
