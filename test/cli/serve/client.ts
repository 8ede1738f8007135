import { once } from 'node:events'
import { createServer } from 'node:net'
import { eventsOf, requestOf } from '../../adapters/http/site.js'
import { tokenFor } from './identity.js'

/** One user's requests to a running server. */
export function clientOf(url, user) {
  async function send(method, path, parts?) {
    const request = requestOf(await tokenFor(user), method, path, parts)
    const body = request.body && (await request.text())
    return fetch(url + path, { method, headers: request.headers, body })
  }
  async function json(path, body?) {
    const response = await send(body ? 'POST' : 'GET', path, { body })
    if (!response.ok) throw new Error(await response.text())
    return response.json()
  }
  return {
    fetch: send,
    json,
    command: (body) => json('/v1/commands', body),
    stream: async () => eventsOf(await send('GET', '/v1/messages')),
  }
}

/** Partners must know each other's ports before either starts. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}
