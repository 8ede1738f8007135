// Goes through an event or a row by the names of its fields. One that is not named here is searched
// as text, so a new field is covered from the start.
import { Uri } from '../../domain/codec/ids.js'
import { type JsonObject, isObject } from '../../domain/codec/json.js'
import { isFixed, roomIn } from './fields.js'
import { type Reach, type StandIns, madeId, reaches } from './stand-ins.js'

const set = (names: string): ReadonlySet<string> => new Set(names.split(' '))
const groupFields = set(
  'group groups temporaryGroup localGroups constituent preconfiguredGroup redirectTo defaultGroup from formerGroups formedWith askedAbout aliases implicitAffiliations',
)
const personFields = set(
  'user users by requester owner author originators acknowledged deaffiliated dispatchers formerUsers administrators providers declarers mcvideoId mcdataId',
)
const contactFields = set('contact contacts client ue')
const freeFields = set(
  'reason incident text value description owner documentName role participantType',
)
/** Paths of settings, and the names of commands. */
const ownFields = set('settings lost command')
/** With these, a guess at a whole command or list could be confirmed. */
const digestFields = set('digest sha256')
/** What lies below these is one person's own, so its values are replaced whole. */
const personalParts = set('profile profiles initial online')

interface Place {
  readonly name: string
  readonly parent: JsonObject
  readonly isPersonal: boolean
  /** The nearest user that it belongs to. */
  readonly user?: string
}

function walk(
  value: unknown,
  place: Place,
  visit: (text: string, place: Place) => string,
): unknown {
  if (typeof value === 'string') return visit(value, place)
  if (Array.isArray(value)) return value.map((item) => walk(item, place, visit))
  if (!isObject(value)) return value
  const user = typeof value.user === 'string' ? value.user : place.user
  const entries = Object.entries(value).map(([name, field]) => {
    const isPersonal =
      place.isPersonal || personalParts.has(name) || (name === 'settings' && 'user' in value)
    return [name, walk(field, { name, parent: value, isPersonal, user }, visit)]
  })
  return Object.fromEntries(entries)
}

const top: Place = { name: '', parent: {}, isPersonal: false }

const isUri: (text: string) => boolean = Uri.is

const isPersonsName = ({ name, parent }: Place): boolean =>
  name === 'alias' || (name === 'name' && 'user' in parent)

export function learnFrom(value: unknown, standIns: StandIns): void {
  walk(value, top, (text, place) => {
    if (contactFields.has(place.name)) standIns.learnContact(text)
    else if (isPersonsName(place)) standIns.learnName(text, place.user)
    else if (groupFields.has(place.name) && Uri.is(text)) standIns.learnGroup(text)
    else if (personFields.has(place.name) && Uri.is(text)) standIns.learnPerson(text)
    return text
  })
}

export function rewritten<Value>(value: Value, standIns: StandIns): Value {
  return walk(value, top, (text, place) => text && standInFor(text, place, standIns)) as Value
}

function standInFor(text: string, place: Place, standIns: StandIns): string {
  const { name, parent, isPersonal, user } = place
  if (contactFields.has(name)) return standIns.opaque('contact', text)
  if (isPersonsName(place)) return user ? standIns.nameOf(user) : standIns.opaque('name', text)
  if (digestFields.has(name)) return standIns.digest('digest', text)
  if (isUri(text)) return standIns.uri(text)
  if (madeId.test(text) && !freeFields.has(name)) return text
  // Clients choose their commands' IDs, and a partner what it calls its members.
  if (name === '$causationId' || name === 'user' || (name === 'id' && 'by' in parent))
    return standIns.opaque('id', text)
  if (isPersonal && (name === 'value' || name === 'text' || 'index' in parent))
    return standIns.opaque('value', text)
  // A rule's ID is free text, though it may look like a partner's.
  const isOwn = ownFields.has(name) || 'allowed' in parent
  if (isOwn || (isFixed(name, text) && !('actions' in parent))) return text
  const room = Math.max(text.length, roomIn(name))
  return standIns.text(text, reachOf(place)).slice(0, room).toWellFormed()
}

function reachOf({ name, parent }: Place): Reach {
  const isOperators = [parent.code, parent.reason].includes('refused-by-policy')
  if (freeFields.has(name) || isOperators) return reaches.freeText
  return name === 'message' || name === 'field' ? reaches.ownWords : reaches.names
}
