// A fire system with two partners, behind a handler that takes callers at their word.
import { createHandler } from '../../../src/adapters/http/index.js'
import { readGroupDocument } from '../../../src/adapters/xml/index.js'
import { openWorld } from '../../support/world.js'
import { documentWith, right } from '../xml/documents.js'
import { mustBeAsDescribed } from './contract.js'

export const uri = (name) => (name.includes(':') ? name : `sip:${name}@fire.example`)
export const [north, south, harbour, storm] = ['north', 'south', 'harbour', 'storm'].map(uri)
export const xcap = '/xcap/org.openmobilealliance.groups'
export const byId = (group) => `${xcap}/global/byGroupID/${encodeURIComponent(group)}`
export const byUser = (user, name) => `${xcap}/users/${uri(user)}/${name}`
export const api = (group, rest = '') => `/v1/groups/${encodeURIComponent(group)}${rest}`
export const types = {
  json: 'application/json',
  document: 'application/vnd.oma.poc.groups+xml',
  gmop: 'application/vnd.3gpp.GMOP+xml',
}

export const mayList = [{ name: 'on-network-allow-getting-member-list', allowed: true }]

export const groupDocument = (group, users = [], more = '') =>
  documentWith(
    `<list>${users.map((user) => `<entry uri="${uri(user)}"/>`).join('')}</list>${more}`,
    `uri="${group}"`,
  )

export const gmop = (operation) =>
  `<m:document xmlns:m="urn:3gpp:ns:mcpttGMOP:1.0"><m:request>${operation}</m:request></m:document>`

export function creation({ groups = [north, south], id = storm, stating = '' } = {}) {
  const ids = groups.map(
    (group) => `<gi:constituent-MCPTT-group-ID>${group}</gi:constituent-MCPTT-group-ID>`,
  )
  const mark = `<gi:on-network-temporary><gi:constituent-MCPTT-group-IDs>${ids.join('')}</gi:constituent-MCPTT-group-IDs></gi:on-network-temporary>`
  const document = documentWith(stating + mark, `uri="${id}"`)
  return gmop(`<m:group-regroup-creation>${document}</m:group-regroup-creation>`)
}

export const documentIn = ({ text }) => right(readGroupDocument(text))
export const usersOf = ({ members }) => members.map(({ user }) => /:(.*)@/.exec(user)[1]).sort()
/** Such as `409 constraint-failure`, from an XCAP error or from problem details. */
export const verdict = ({ status, json, text }) =>
  `${status} ${json?.code ?? /<xcap-error[^>]*>\s*<([\w-]+)/.exec(text)?.[1] ?? ''}`.trim()

export function requestOf(credential, method, path, { body, type, headers = {} } = {}) {
  const isRaw =
    typeof body === 'string' || ArrayBuffer.isView(body) || body instanceof ReadableStream
  const usual = !path.startsWith(xcap) ? types.json : method === 'PUT' ? types.document : types.gmop
  return new Request(`http://fire.example${path}`, {
    method,
    headers: {
      ...(credential && { Authorization: `Bearer ${credential}` }),
      ...(body !== undefined && { 'Content-Type': type ?? usual }),
      ...headers,
    },
    body: isRaw ? body : JSON.stringify(body),
    duplex: 'half',
  })
}

const stops = []
afterEach(() => stops.splice(0).forEach((stop) => stop.abort()))

/** Ends the streams that a test leaves open. */
export function testEnd() {
  stops.push(new AbortController())
  return stops.at(-1).signal
}

export function byTheirWord({ headers }) {
  const name = headers.get('Authorization')?.replace('Bearer ', '')
  if (name) return /^\w+\.example$/.test(name) ? { partner: name } : { user: uri(name) }
}

/**
 * North has engine-1, engine-2 and the dispatcher, and no rule shows its list. South has ladder-1,
 * ladder-2 and the dispatcher, who may all get its list. Harbour has the pilot.
 */
export async function openSite({ settings = {}, ...options } = {}) {
  const world = await openWorld({
    fire: { keyPool: ['0a000001'], ...settings },
    police: {},
    ambulance: {},
  })
  const { fire } = world
  const crew = (...names) => [
    ...names.map((name) => ({ user: uri(name) })),
    { user: uri('dispatcher'), mayRegroup: true },
  ]
  await fire.group('north', ['engine-1', 'engine-2'], {
    members: crew('engine-1', 'engine-2'),
    mcptt: { priority: 40 },
  })
  await fire.group('south', ['ladder-1', 'ladder-2'], {
    members: crew('ladder-1', 'ladder-2'),
    mcptt: { priority: 60, protectMedia: false },
    rules: [{ id: 'crew', members: true, actions: mayList }],
  })
  await fire.group('harbour', ['pilot'])

  const faults = []
  const { system } = fire
  const onError = (error) => faults.push(error)
  const handler = createHandler({
    system,
    authenticate: byTheirWord,
    onError,
    signal: testEnd(),
    ...options,
  })

  async function ask(credential, method, path, parts?) {
    const request = requestOf(credential, method, path, parts)
    const response = await handler(request)
    const { status, headers } = response
    const text = await response.text()
    const json =
      text && headers.get('Content-Type')?.includes('json') ? JSON.parse(text) : undefined
    const result = { status, headers, text, json, etag: headers.get('ETag') }
    mustBeAsDescribed(request, result)
    await world.settle()
    return result
  }
  return {
    world,
    fire,
    system,
    handler,
    faults,
    ask,
    get: (who, path, headers?) => ask(who, 'GET', path, { headers }),
    put: (who, path, body, headers?) => ask(who, 'PUT', path, { body, headers }),
    post: (who, path, body, headers?) => ask(who, 'POST', path, { body, headers }),
    remove: (who, path, headers?) => ask(who, 'DELETE', path, { headers }),
    command: (who, body, headers?) => ask(who, 'POST', '/v1/commands', { body, headers }),
    regroup: (fields = {}) =>
      fire.send({
        type: 'RequestRegroup',
        by: uri('dispatcher'),
        groups: [north, south],
        temporaryGroup: storm,
        ...fields,
      }),
  }
}

/** Reads server-sent events, one block at a time. */
export function eventsOf(response) {
  const reader = response.body.getReader()
  let buffered = ''
  async function next() {
    while (!buffered.includes('\n\n')) {
      const { value, done } = await reader.read()
      if (done) return undefined
      buffered += Buffer.from(value).toString()
    }
    const [block] = buffered.split('\n\n')
    buffered = buffered.slice(block.length + 2)
    const { data, ...fields } = Object.fromEntries(
      block.split('\n').map((line) => line.split(/: ?(.*)/s, 2)),
    )
    return { ...fields, data: data && JSON.parse(data) }
  }
  async function until(type) {
    for (let event; (event = await next());) if (event.data?.type === type) return event
    throw new Error(`The stream ended before a ${type}.`)
  }
  return { next, until, close: () => reader.cancel() }
}
