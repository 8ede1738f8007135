import fc from 'fast-check'
import { groupTable, memberTable } from '../../../src/adapters/xml/table.js'
import { cp, gi, ls, vendor } from './documents.js'

const optional = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true })
const some = (item, maxLength = 3) => fc.array(item, { minLength: 1, maxLength })
const withRequired = (required, fields) =>
  fc.record(
    { ...required, ...fields },
    { requiredKeys: Object.keys(required), noNullPrototype: true },
  )

const text = fc.constantFrom('', 'Quay', 'a\r\n\tb', '<b>&amp;"\']]>', '부두 🚒', '$& $1')
const uri = fc.constantFrom('sip:a@x.example', "sip:o'neil&co@x.example", 'tel:+15550100')
const flag = fc.boolean()
const texts = some(
  fc.record({ language: fc.constantFrom('en', 'de-CH'), text }, { noNullPrototype: true }),
)

/** Each setting takes those of these that its codec accepts. */
const candidates = [
  true,
  false,
  0,
  1,
  255,
  65_535,
  4_294_967_295,
  'PT1.5S',
  'P30D',
  '0a1b',
  'tel:+15550100',
  [],
  ['tel:1', 'sip:a@x.example'],
  ...fc.sample(text, { seed: 1, numRuns: 20 }),
  ...fc.sample(
    some(
      fc.record({ id: fc.nat(), shortText: texts, description: texts }, { noNullPrototype: true }),
    ),
    { seed: 1, numRuns: 3 },
  ),
]

const settingsAt = (table, path) =>
  Object.fromEntries(
    [...table.values()]
      .filter((row) => row.path.join('.') === path)
      .map((row) => [row.field, fc.constantFrom(...candidates.filter(row.codec.is))]),
  )

const own = 'urn:mc-regroup:xml:1'
const namespace = fc.constantFrom(
  gi,
  gi,
  gi,
  vendor,
  ls,
  cp,
  own,
  '',
  'not a URI',
  'http://x.example/a#b',
  'http://www.w3.org/2000/xmlns/',
  'http://www.w3.org/XML/1998/namespace',
  'http://www.w3.org/2001/XMLSchema-instance',
  'urn:ietf:params:xml:ns:resource-lists',
)
const name = fc.constantFrom(
  'x',
  '부두',
  'a b',
  '1',
  'a:b',
  '><',
  'xmlns',
  'id',
  'lang',
  'type',
  'anyExt',
  'kept',
  'attributes',
  'protect-media',
  'mcvideo-protect-media',
  'user-priority',
  'off-network-hang-timer',
  'audio-mixing-performed-in-the-network',
  'preferred-voice-encodings',
  'permitted-geographic-area',
  'on-network-temporary',
  'display-name',
  'list',
  'ruleset',
  'group',
  'identity',
  'join-handling',
)
const content = fc.constantFrom('false', 'PT1S', '7', '<&>', 'a\u0000b', '\uFFFE', ' padded ')

const extension = (depth) =>
  withRequired(
    { namespace, name },
    {
      attributes: some(
        withRequired({ name, value: content }, { namespace: namespace.filter(Boolean) }),
        2,
      ),
      text: content,
      ...(depth > 0 ? { children: some(extension(depth - 1), 2) } : {}),
    },
  )
const leaf = withRequired({ namespace, name }, { text: content })
const extensions = some(
  fc.oneof(
    leaf,
    leaf.map((child) => ({ namespace: gi, name: 'anyExt', children: [child] })),
    extension(2),
  ),
  4,
)

const level = { priority: fc.nat(255), protectMedia: flag, protectControl: flag }
const serviceSettings = (service) => ({
  ...settingsAt(groupTable, `services.${service}`),
  ...(service === 'mcdata'
    ? { enablers: fc.constantFrom(['sds'], ['mcdata', 'fd', 'ipconn']) }
    : {}),
})
const hasKeys = (value) => Object.keys(value).length > 0
const servicesOf = (required) =>
  optional(
    Object.fromEntries(
      ['mcptt', 'mcvideo', 'mcdata'].map((each) => [
        each,
        withRequired(required, serviceSettings(each)),
      ]),
    ),
  ).filter(hasKeys)
const common = {
  ...settingsAt(groupTable, ''),
  offNetwork: optional(settingsAt(groupTable, 'offNetwork')).filter(hasKeys),
  extensions,
}

export const template = optional({ name: text, services: servicesOf({}), ...common })

const configuration = withRequired({ name: text, services: servicesOf(level) }, common).filter(
  ({ services: { mcptt } }) =>
    !(mcptt?.maxParticipants && mcptt.minimumToStart > mcptt.maxParticipants),
)
const member = withRequired(
  { user: uri },
  {
    name: text,
    settings: optional({ ...settingsAt(memberTable, ''), extensions }).filter(hasKeys),
  },
)
const who = fc.oneof(
  fc.constantFrom({}, { members: true }, { members: true, everyone: true }),
  fc.record({ users: some(uri) }),
  fc.record({ conditions: extensions }),
)
const rule = fc
  .tuple(
    who,
    withRequired(
      { actions: fc.array(withRequired({ name, allowed: flag }, {}), { maxLength: 3 }) },
      { extensions, transformations: extensions },
    ),
  )
  .map((parts) => Object.assign({}, ...parts))

export const document = withRequired(
  {
    group: uri,
    members: fc.uniqueArray(member, { selector: ({ user }) => user }),
    configuration,
    rules: fc
      .array(rule, { maxLength: 3 })
      .map((rules) => rules.map((each, n) => ({ id: `r${n}`, ...each }))),
  },
  {
    temporary: withRequired({ groups: some(uri) }, { extensions }),
    regrouped: withRequired(
      { temporaryGroup: uri, requester: uri, groups: some(uri) },
      { ...level, requireMulticastControl: flag, extensions },
    ),
  },
)
