// A host that takes regroups as SIP MESSAGEs over UDP, and tells members in the same way. It stands
// behind a SIP core, which authenticates users and reaches their handsets. See docs/sip.md.
const { randomUUID } = require('node:crypto')
const { openSystem } = require('mc-regroup')
const { readRegroupBody, sipResponseTo, writeRegroupBody } = require('mc-regroup/xml')
const sip = require('sip')

const typeOf = (service) => `application/vnd.3gpp.${service}-regroup+xml`
const services = ['mcptt', 'mcvideo']

/** `core` is the SIP core's `{ address, port }`, and `name` this host's. The rest is for `openSystem`. */
async function startSipHost({ name, address, port, core, ...options }) {
  const stack = sip.create({ address, port, publicAddress: name, tcp: false }, (request, from) => {
    if (request.method === 'ACK') return
    void respondTo(request, from)
      .catch(failure)
      .then(({ status, reason, ...headers }) => {
        const to = { ...request.headers.to, params: { tag: randomUUID() } }
        stack.send(sip.makeResponse(request, status, reason, { headers: { to, ...headers } }))
      })
  })

  async function respondTo({ method, headers, content }, from) {
    if (method !== 'MESSAGE') return { status: 405, reason: 'Method Not Allowed', allow: 'MESSAGE' }
    // Anyone can write this header, so it counts only from the core (RFC 3325).
    const by = from.address === core.address && assertedIn(headers['p-asserted-identity'])
    if (!by) return { status: 403, reason: 'Forbidden' }
    const body = regroupPart(headers['content-type'], content)
    const accept = services.map(typeOf).join(', ')
    if (body === undefined) return { status: 415, reason: 'Unsupported Media Type', accept }
    const read = readRegroupBody(Buffer.from(body, 'latin1'))
    if (read._tag === 'Left') {
      const text = read.left.message.replace(/[^ -~]|["\\]/g, '?')
      return { status: 400, reason: 'Bad Request', warning: `399 ${name} "${text}"` }
    }
    const { command } = read.right
    // With this ID, a request that is sent again, even after a restart, gets its first answer.
    const id = `${headers.cseq.seq} ${headers['call-id']}`.slice(0, 255)
    const answer = await (await opening).send({ ...command, by, id })
    const { status, reason, warning } = sipResponseTo(command, answer, name)
    return { status, reason, warning }
  }

  // A teardown's notify has neither the service nor the preconfigured group.
  const told = new Map()

  async function deliver(message) {
    const { type, to, regroupId, users, preconfiguredGroup } = message
    if (to !== 'members' || (type !== 'RegroupNotify' && type !== 'TeardownNotify')) return
    if (type === 'RegroupNotify') {
      const service = services.find((one) => message.services.includes(one))
      if (!service) return
      told.delete(regroupId)
      told.set(regroupId, { service, preconfiguredGroup })
      if (told.size > 10_000) told.delete(told.keys().next().value)
    }
    const about = told.get(regroupId) ?? { service: 'mcptt' }
    const body = writeRegroupBody(message, about)
    const statuses = await Promise.all(users.map((user) => tell(user, about.service, body)))
    return {
      acknowledged: users.filter((_, index) => statuses[index] < 300),
      failed: users.filter((_, index) => statuses[index] >= 300),
    }
  }

  function tell(user, service, body) {
    const headers = {
      route: [{ uri: `sip:${core.address}:${core.port};lr` }],
      to: { uri: user },
      from: { uri: `sip:regroup@${options.id}`, params: { tag: randomUUID() } },
      'call-id': randomUUID(),
      cseq: { method: 'MESSAGE', seq: 1 },
      'max-forwards': '70',
      'content-type': typeOf(service),
    }
    // The library takes a string of bytes.
    const content = Buffer.from(body).toString('latin1')
    return new Promise((resolve) => {
      const request = { method: 'MESSAGE', uri: user, headers, content }
      stack.send(request, ({ status }) => status >= 200 && resolve(status))
    })
  }

  const opening = openSystem({ ...options, deliver })
  const system = await opening
  return { system, stop: () => system.close().finally(stack.destroy) }
}

function failure(error) {
  console.error(error)
  return { status: 500, reason: 'Server Internal Error', 'retry-after': '1' }
}

function assertedIn(header = '') {
  return /<([^>]+)>|^([^\s,;]+)$/
    .exec(header.replace(/"(?:[^"\\]|\\.)*"/g, ''))
    ?.slice(1)
    .join('')
}

/** A client sends the regroup body by itself, or beside an info body in a multipart. */
function regroupPart(contentType = '', content = '') {
  const isOurs = (type = '') =>
    services.map(typeOf).includes(type.split(';')[0].trim().toLowerCase())
  if (isOurs(contentType)) return content
  const boundary = /^multipart\/mixed\s*;.*?boundary="?([^";]+)/is.exec(contentType)?.[1]
  const parts = boundary ? `\r\n${content}`.split(`\r\n--${boundary}`).slice(1) : []
  return parts
    .map((part) => part.split(/\r\n\r\n(.*)/s))
    .find(([head]) => isOurs(/^content-type\s*:(.*)/im.exec(head)?.[1]))?.[1]
}

module.exports = { startSipHost }
